"""Pure calculation on a pour: screening, temperature rules, heat, stress, maturity and forecast."""
