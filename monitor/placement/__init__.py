"""Placement plans: drafting and adopting them, following the site, alerting, and replanning."""
