"""What the commands give: the shape of every result, and the verdict."""
