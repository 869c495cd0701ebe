"""The double-cover model of L. Novotný (CTU Prague, 2018), static and dynamic."""
