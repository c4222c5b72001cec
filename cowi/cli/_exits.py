"""The exit statuses."""

OK, FAILED, BAD_INPUT, NO_WINNER, INTERRUPTED = 0, 1, 2, 3, 130
