"""Pure calculation on quality: lots, strength, mixes, tendons and pressure tests."""
