"""The forecast: a physical model of each station, fitted to its readings and run on with its uncertainty."""
