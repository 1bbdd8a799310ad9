"""Makes a model from RSiena's saved objects. `importing.from_rsiena` is the way in."""
