"""The same made-up readings in each plain layout, to show and to download."""

EXAMPLES = {
    "long": """\
timestamp,meter,import_kwh,export_kwh
2025-06-01 12:00,home-1,0.125,0
2025-06-01 12:15,home-1,0.210,0
2025-06-01 12:00,home-2,0,0.340
2025-06-01 12:15,home-2,0.055,0
2025-06-01 12:00,plant,0,2.480
2025-06-01 12:15,plant,0,2.515
""",
    "wide": """\
timestamp,home-1,home-2,plant
2025-06-01 12:00,0.125,-0.340,2.480
2025-06-01 12:15,0.210,0.055,2.515
""",
}
