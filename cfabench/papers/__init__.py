"""One folder for each paper or shipped study: its experiments, views and claims."""
