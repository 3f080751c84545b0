"""The dashboards. Each notebook in notebooks/apps shows one of these."""
