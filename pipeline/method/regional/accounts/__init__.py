"""The regional accounts, and how a table is made to agree with them and with the nation."""
