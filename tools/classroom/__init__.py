"""Write a folder for a class: a static site and a Binder, with no solution in it."""
