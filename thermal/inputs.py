"""The tables of a pour file that feed the thermal model."""

from common.inputs import Input


class Mix(Input):
    grade: str | None = None
    cement_kg: float | None = None
    fly_ash_kg: float = 0
    slag_kg: float = 0
    heat_3d_kj_kg: float | None = None
    heat_7d_kj_kg: float | None = None
    heat_rate_per_day: float | None = None
    specific_heat_kj_kgk: float | None = None
    density_kg_m3: float | None = None
    conductivity_w_mk: float | None = None
    diffusivity_m2_h: float | None = None
    shrinkage_factor: float | None = None


class Cover(Input):
    top_w_m2k: float | None = None
    bottom_w_m2k: float | None = None


class CoverChange(Input):
    """The cover that lies on the pour after a site event."""

    top_w_m2k: float | None = None


class Weather(Input):
    air_c: float | None = None


class Restraint(Input):
    cx_n_mm3: float | None = None
