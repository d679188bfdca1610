"""The rig file, the recorder and its alarms."""
