"""Maximum likelihood, from paths of ministeps that are drawn given the waves."""
