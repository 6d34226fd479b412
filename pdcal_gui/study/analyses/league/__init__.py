"""The league table, which ranks the methods on held-out obligors."""
