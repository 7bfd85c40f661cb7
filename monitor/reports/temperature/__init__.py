"""The temperature record (测温记录), of one day or of the whole pour."""
