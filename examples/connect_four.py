"""Connect Four, as a Python game: dmcts match root:4 serial --game python:connect_four.py:ConnectFour"""

COLUMNS, ROWS = 7, 6


class ConnectFour:
    """A state. A new one is the start of a game."""

    def __init__(self) -> None:
        self.discs = [0, 0]  # for each player, bit 7 * column + row
        self.heights = [0] * COLUMNS
        self.player, self.winner = 0, -1

    def current_player(self) -> int:
        return self.player

    def legal_actions(self) -> list[int]:
        return [column for column, height in enumerate(self.heights) if height < ROWS]

    def apply_action(self, column: int) -> None:
        own = self.discs[self.player] = self.discs[self.player] | 1 << 7 * column + self.heights[column]
        self.heights[column] += 1
        for step in (1, 6, 7, 8):
            pairs = own & own >> step
            if pairs & pairs >> 2 * step:
                self.winner = self.player
        self.player = 1 - self.player

    def clone(self) -> "ConnectFour":
        copy = ConnectFour()
        copy.discs, copy.heights = self.discs[:], self.heights[:]
        copy.player, copy.winner = self.player, self.winner
        return copy

    def is_terminal(self) -> bool:
        return self.winner >= 0 or sum(self.heights) == COLUMNS * ROWS

    def returns(self) -> list[int]:
        return [[1, -1], [-1, 1], [0, 0]][self.winner]
