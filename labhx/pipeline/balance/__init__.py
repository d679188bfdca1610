"""The test of the heat balances, and the reconciliation of the readings. docs/how-to/balance.md gives the equations."""
