"""What every package needs: translated text, input errors and strict input files."""
