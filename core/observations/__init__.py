"""How the intensity was seen: as events, as sightings, and through marks."""
