"""From files, as people save them, to typed tables in the engine's units."""
