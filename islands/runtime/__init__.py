"""Running islands and evaluations, in this process or on Ray. Only `ray_*` modules import Ray."""
