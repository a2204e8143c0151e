"""Users' methods and metrics: how they are found, imported and seeded."""
