"""The shipped studies. Each folder holds a study.yaml beside the code that it names."""
