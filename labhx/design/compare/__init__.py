"""Which of several surfaces is the better one."""
