"""What the lessons' pictures share."""

from bmtlib.report.style import GREY, PURPLE, RED, SKY
from bmtlib.simulation.lessons.roles import NOISE, PROXY, SIGNAL

HEIGHT = 390  # with a heading and a few lines, this fills a projector's 720 pixels
ROLE_COLOURS = {SIGNAL: SKY, PROXY: PURPLE, NOISE: GREY}
THRESHOLD_LINE = {"color": RED, "dash": "dash", "width": 2}
