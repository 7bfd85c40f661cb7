"""Migrations, and queries by subject. The only package with SQL."""
