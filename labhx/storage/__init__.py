"""The released home of `Strict`."""
