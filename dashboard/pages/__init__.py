"""The pages. Each module registers its own with the decorators of ``dashboard.kit``."""
