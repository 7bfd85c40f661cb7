"""Dash pages and figures. No rule or formula lives here."""
