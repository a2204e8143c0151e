"""What studies are made of: views of scores, experiments, and what both yield."""
