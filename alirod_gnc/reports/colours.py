"""Okabe and Ito's palette, which people with any common colour blindness can tell apart."""

BLUE = "#0072b2"
ORANGE = "#e69f00"
GREEN = "#009e73"
RED = "#d55e00"
PURPLE = "#cc79a7"
SKY = "#56b4e9"
GREY = "#777777"
BLACK = "#000000"

CYCLE = (BLUE, ORANGE, GREEN, RED, PURPLE, SKY, GREY, BLACK)


def nth(index: int) -> str:
    return CYCLE[index % len(CYCLE)]
