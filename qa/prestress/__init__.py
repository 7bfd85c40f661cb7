"""Post-tensioned tendons: calculation, jack streams and the record of the works."""
