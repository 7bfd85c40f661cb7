"""A line of a file that was not taken in."""

from pydantic import BaseModel

from common.text import Text


class Rejected(BaseModel):
    sheet: str
    line: int
    cause: Text

    @property
    def text(self) -> Text:
        if self.sheet:
            return Text("Sheet “{sheet}”, line {line}: {cause}", sheet=self.sheet, line=self.line, cause=self.cause)
        return Text("Line {line}: {cause}", line=self.line, cause=self.cause)
