"""The past as a log shows it: its rows put in order as stops and flights, and the gaps filled."""
