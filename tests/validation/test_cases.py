"""Small studies in which other tools, or arithmetic, give the answer."""

import pytest

import regional
from tests.helpers import SHARED, needs_shared

pytestmark = needs_shared

FIGURES = {
    "deaths": lambda found: found.summary["earthquakes"][0]["deaths"],
    "people": lambda found: found.summary["population"],
    "repair_cost": lambda found: found.summary["earthquakes"][0]["totals"]["repair_cost"],
    "displaced": lambda found: found.summary["earthquakes"][0]["totals"]["displaced"],
    "pll": lambda found: found.summary["curves"][0]["pll"],
    "pga_475": lambda found: found.tables["hazard_spectra"].set_index("return_period")["PGA"][475],
    "pga_2475": lambda found: found.tables["hazard_spectra"].set_index("return_period")["PGA"][2475],
}
RIGHT = """
asset-files-with-other-columns deaths 10.5
centroid-between-islands deaths 0.41
consequences-peril-column repair_cost 90000
damage-run-loss-table pll 0.02
deaths-outside-shakemap deaths 35.4
discrete-fragility-below-first-level deaths 7.5
displaced-by-use displaced 355
equal-occupants-counted-once deaths 16.5
floor-area-in-square-feet people 7.43
fault-hypocentres-ignored pga_2475 1.89
gem-shortening-rate pga_475 0.324
gem-workplaces-by-count deaths 159
grid-points-become-fault pll 1.77
gutenberg-richter-slip-rate pga_2475 0.313
hypocentre-off-plane deaths 326.1
mapping-dropped deaths 53.02
mapping-peril-column deaths 10
multipart-fault-gap pll 1.75
night-occupants-outdoors deaths 39.5
occupants-in-two-columns people 6
one-column-two-fields deaths 6
population-in-second-table people 10000
raster-seam people 300
realisation-weights pll 0.018
sadigh-soil-form pga_2475 0.222
shakemap-zipped deaths 50.6
structural-ratio-on-whole-value repair_cost 90000
top-above-sea-level pll 1.41
zero-shakemap-node deaths 300
"""


@pytest.mark.parametrize(("case", "figure", "right"), [line.split() for line in RIGHT.strip().splitlines()])
def test_case(case, figure, right):
    found = regional.run(SHARED / "cases" / case / "study.toml")
    assert FIGURES[figure](found) == pytest.approx(float(right), rel=0.03)
