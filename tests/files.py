"""Small input files in other tools' formats."""

import json

from tests.helpers import POSITION, shakemap

GML = 'xmlns:gml="http://www.opengis.net/gml"'
GR = '<truncGutenbergRichterMFD aValue="2.5" bValue="1" minMag="5" maxMag="7"/>'
SCALING = "<magScaleRel>WC1994</magScaleRel><ruptAspectRatio>1.5</ruptAspectRatio>"
PLANE = """<simpleFaultGeometry><gml:LineString><gml:posList>145.2 -38.1 145.2 -37.7</gml:posList></gml:LineString>
<dip>50</dip><upperSeismoDepth>0</upperSeismoDepth><lowerSeismoDepth>14</lowerSeismoDepth></simpleFaultGeometry>"""
FAULT = f'<simpleFaultSource id="f" name="Ridge">{PLANE}{SCALING}{GR}<rake>90</rake></simpleFaultSource>'
CURVED = f"""<complexFaultSource id="c"><complexFaultGeometry>
<faultTopEdge><gml:posList>145.2 -38.1 0 145.25 -37.9 1 145.2 -37.7 0</gml:posList></faultTopEdge>
<faultBottomEdge><gml:posList>145.3 -38.1 14 145.4 -37.7 18</gml:posList></faultBottomEdge>
</complexFaultGeometry>{SCALING}{GR}<rake>90</rake></complexFaultSource>"""
MECHANISM = """<nodalPlaneDist><nodalPlane probability="1" strike="0" dip="90" rake="0"/></nodalPlaneDist>
<hypoDepthDist><hypoDepth probability="1" depth="9"/></hypoDepthDist>"""
DEPTHS = "<upperSeismoDepth>0</upperSeismoDepth><lowerSeismoDepth>20</lowerSeismoDepth>"
RUPTURE = f"""<nrml {GML}><simpleFaultRupture><magnitude>6.8</magnitude><rake>90</rake>
<hypocenter lon="145.26" lat="-37.9" depth="7"/>{PLANE}</simpleFaultRupture></nrml>"""
TREE = """<nrml><logicTree><logicTreeBranchSet uncertaintyType="gmpeModel"><logicTreeBranch>
<uncertaintyModel>BooreEtAl2014</uncertaintyModel><uncertaintyWeight>1</uncertaintyWeight>
</logicTreeBranch></logicTreeBranchSet></logicTree></nrml>"""
# At 0.3 g: 1.5% killed; 50% damaged or worse, and 10% collapsed.
VULNERABILITY = """<nrml><vulnerabilityModel assetCategory="buildings" lossCategory="occupants">
<vulnerabilityFunction id="Stone" dist="LN"><imls imt="PGA">0.1 0.5</imls><meanLRs>0 0.03</meanLRs><covLRs>0 0</covLRs>
</vulnerabilityFunction></vulnerabilityModel></nrml>"""
FRAGILITY = """<nrml><fragilityModel assetCategory="buildings" lossCategory="structural">
<limitStates>cracked fallen</limitStates><fragilityFunction id="Stone" format="discrete">
<imls imt="PGA" noDamageLimit="0">0.6 1.2</imls><poes ls="cracked">1 1</poes><poes ls="fallen">0.2 0.9</poes>
</fragilityFunction></fragilityModel></nrml>"""
SITE_MODEL = '<nrml><siteModel><site lon="145" lat="-37.8" vs30="400"/></siteModel></nrml>'
GRID = shakemap([*POSITION, ("PGA", "pctg", 30), ("PSA03", "pctg", 70), ("PSA10", "pctg", 30), ("STDPGA", "", 0.4)])
RECORDED = [{"name": "Recorded", "shakemap": "grid.xml", "samples": 0}]


def point(lon, lat, mfd=GR, name="Spot"):
    where = f"<pointGeometry><gml:Point><gml:pos>{lon} {lat}</gml:pos></gml:Point>{DEPTHS}</pointGeometry>"
    return f'<pointSource id="{name}" name="{name}">{where}{SCALING}{mfd}{MECHANISM}</pointSource>'


def source_model(*sources, group=""):
    return f"<nrml {GML}><sourceModel><sourceGroup {group}>{''.join(sources)}</sourceGroup></sourceModel></nrml>"


def exposure_model(assets="assets.csv", periods="night", more=""):
    body = f"{more}<occupancyPeriods>{periods}</occupancyPeriods><assets>{assets}</assets>"
    return f'<nrml><exposureModel category="buildings">{body}</exposureModel></nrml>'


def features(*items):
    """GeoJSON of (geometry type, coordinates, properties)."""
    listed = [
        {"type": "Feature", "geometry": kind and {"type": kind, "coordinates": where}, "properties": properties}
        for kind, where, properties in items
    ]
    return json.dumps({"type": "FeatureCollection", "features": listed})


def recorded(city, units="exposure.xml", vulnerability=None, **exposure):
    """The changes for a study of these units under GRID."""
    city.write("grid.xml", GRID)
    return {
        "exposure": {"units": units, "buildings": None, "code_level": None if vulnerability else "pre"} | exposure,
        "vulnerability": vulnerability,
        "earthquake": RECORDED,
        **dict.fromkeys(("soil", "ground_motion", "sources")),
    }
