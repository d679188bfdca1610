"""Running a test on a rig.

`rig` reads the rig file. The `recorder` stores what a `poller` reads from each instrument, and keeps the `live` state.
A `session` takes points and analyses them. A `sweep` follows its `programme` by writing the `outputs`. `endings` sees
that a run ends in order whatever stops the program, and `terminal` is the operator's display.
"""
