"""From a campaign's keys to SI inputs and their sources of error: streams, flows, meters and surfaces."""
