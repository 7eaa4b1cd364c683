"""Reading users' tables, the tables that ship with the package, and safe writing."""
