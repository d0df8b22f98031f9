"""The units of the keys of a study file, for labelling their values."""

_KEYS_BY_UNIT = {
    "m": "width x y radius spacing offset thickness inner_radius outer_radius size start_region leader_distance "
    "perception attraction_range length riser shift corner seat_width seat_depth row_spacing aisle front",
    "m/s": "speed speed_down speed_up top_speed",
    "persons/s": "influx inflow max_flow",
    "s": "delay time_limit time_step warm_up istilam kiss prayer opens closes rise stand sit recovery patience "
    "lateness relaxation",
    "persons/m²": "density density_limit crowded_density",
    "people": "population starters",
    "fraction": "occupancy mood willingness late_share lean threshold",
    "degrees": "angle bearing turn facing",
    "share of its wall": "position",
    "share of the ring's width": "across",
}


def unit_of_key(key: str) -> str:
    """Empty if it has none."""
    return next((unit for unit, keys in _KEYS_BY_UNIT.items() if key in keys.split()), "")
