"""The code method of JGJ/T 492 appendix A: heat, temperatures, stress and the crack check."""
