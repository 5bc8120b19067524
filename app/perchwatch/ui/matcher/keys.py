"""The matcher's keys."""

from perchwatch.ui.shortcuts import Shortcut

RATING_KEYS = tuple(Shortcut(str(index + 1), "", "rate", (index,)) for index in range(9))

SHORTCUTS = (
    Shortcut("1 / 2 / 3", "Match the selected pair with that rating, surest first, and move on"),
    Shortcut("0", "Not the same whale: remember it, and move on", "reject"),
    Shortcut("Del / Backspace", "Withdraw the decision on the selected pair", "withdraw"),
    Shortcut("Down", "Next in the list", "step", (1,)),
    Shortcut("Up", "Previous in the list", "step", (-1,)),
    Shortcut("R", "Next rival pair", "next_rival"),
    Shortcut("Q", "By hand: the primary perch's previous sighting", "step_sighting", (True, -1)),
    Shortcut("W", "By hand: the primary perch's next sighting", "step_sighting", (True, 1)),
    Shortcut("A", "By hand: the other perch's previous sighting", "step_sighting", (False, -1)),
    Shortcut("S", "By hand: the other perch's next sighting", "step_sighting", (False, 1)),
    Shortcut("Esc", "Select nothing", "select_nothing"),
    Shortcut("E", "Open the primary perch's sighting, with its history", "open_sighting", (0,)),
    Shortcut("D", "Open the other perch's sighting", "open_sighting", (1,)),
    Shortcut("?", "Ask a perch about its own sighting", "ask"),
    Shortcut("Ctrl+A", "Accept all suggestions above a threshold", "accept_all"),
    Shortcut("V", "Review passes: start, end, and their agreement", "review"),
    Shortcut("T", "Next list: to decide, decided, questions", "next_list"),
    Shortcut("F", "Change the least probability listed", "next_filter"),
    Shortcut("P", "Change the precision wanted for detection", "next_target"),
    Shortcut("M", "Give the matcher's name", "sign"),
    Shortcut("L", "Follow the perches live", "go_live"),
    Shortcut("Space", "Play or pause the replay", "play"),
    Shortcut("+ / =", "Replay faster", "change_speed", (1,)),
    Shortcut("-", "Replay slower", "change_speed", (-1,)),
    Shortcut("Left", "Earlier", "shift_time", (-1,)),
    Shortcut("Right", "Later", "shift_time", (1,)),
    Shortcut("Home", "To the first sighting", "go_to_end", (0,)),
    Shortcut("End", "To the last sighting", "go_to_end", (1,)),
    Shortcut("G", "Go to a sighting or a time", "go_to"),
    Shortcut("[", "Show less time", "change_span", (-1,)),
    Shortcut("]", "Show more time", "change_span", (1,)),
    Shortcut("Z", "Zoom in on the selection", "zoom", (1,)),
    Shortcut("X", "Zoom out", "zoom", (-1,)),
)
