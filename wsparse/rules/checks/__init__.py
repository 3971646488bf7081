"""What is amiss between some rules and a text. Start at `coverage`: `wsparse rules check`."""
