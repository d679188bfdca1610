"""Results for people: the terminal summary, the plots and the HTML report. Only the last two load matplotlib."""
