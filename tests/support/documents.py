"""Makers of small workbooks, archives and XML documents."""

import io
import zipfile

import openpyxl
from openpyxl import Workbook


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def archive(files, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(saved := io.BytesIO(), "w", method) as packed:
        for name, content in files.items():
            packed.writestr(name, content)
    return saved.getvalue()


def edited(content, part, old, new):
    """The archive or workbook with a text replaced in one of its files."""
    packed = zipfile.ZipFile(io.BytesIO(content))
    files = {name: packed.read(name) for name in packed.namelist()}
    assert old in files[part]
    return archive(files | {part: files[part].replace(old, new)})


def ods(rows_xml):
    office = "urn:oasis:names:tc:opendocument:xmlns"
    content = (
        f'<office:document-content xmlns:office="{office}:office:1.0" '
        f'xmlns:table="{office}:table:1.0" xmlns:text="{office}:text:1.0"><office:body>'
        f'<office:spreadsheet><table:table table:name="One">{rows_xml}</table:table>'
        "</office:spreadsheet></office:body></office:document-content>"
    )
    return archive(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest/>",
            "content.xml": content,
        }
    )


def ods_row(*texts, repeated=1):
    cells = "".join(
        f'<table:table-cell office:value-type="string"><text:p>{text}</text:p></table:table-cell>'
        for text in texts
    )
    cells += '<table:table-cell table:number-columns-repeated="1000"/>'
    return f'<table:table-row table:number-rows-repeated="{repeated}">{cells}</table:table-row>'


def sdat(
    volumes, *, point="Consumption", start="2025-01-01T00:00:00Z", created="2025-01-05", **more
):
    """`volumes` maps a sequence number to a volume, or to a volume and its condition."""
    observations = ""
    for sequence, given in volumes.items():
        volume, condition = given if isinstance(given, tuple) else (given, None)
        observations += (
            f"<Observation><Position><Sequence>{sequence}</Sequence></Position>"
            f"<Volume>{volume}</Volume>{f'<Condition>{condition}</Condition>' * bool(condition)}"
            "</Observation>\n"
        )
    root = f"ValidatedMeteredData_{more.get('version', 12)}"
    return (
        f'<?xml version="1.0"?><{root} xmlns="http://www.strom.ch"><Header><InstanceDocument>'
        f"<Creation>{created}T08:00:00Z</Creation></InstanceDocument><BusinessScopeProcess>"
        f"<BusinessSectorType>{more.get('sector', 23)}</BusinessSectorType></BusinessScopeProcess>"
        f"</Header><MeteringData><Interval><StartDateTime>{start}</StartDateTime><EndDateTime>"
        f"{more.get('end', '2025-01-02T00:00:00Z')}</EndDateTime></Interval><Resolution>"
        f"<Resolution>15</Resolution><Unit>MIN</Unit></Resolution><{point}MeteringPoint>"
        f"<VSENationalID>CH1</VSENationalID></{point}MeteringPoint><Product><MeasureUnit>KWH"
        f"</MeasureUnit></Product>\n{observations}</MeteringData></{root}>"
    )


def feed(*entries):
    return f'<feed xmlns="http://www.w3.org/2005/Atom">{"".join(entries)}</feed>'


def _entry(kind, address, inner="", related="", title=""):
    link = f'<link rel="related" href="{related}"/>' if related else ""
    return (
        f'<entry><content><{kind} xmlns="http://naesb.org/espi">{inner}</{kind}></content>'
        f'<link rel="self" href="{address}"/>{link}<title>{title}</title></entry>\n'
    )


def usage_point(number, title="", service=0):
    inner = f"<ServiceCategory><kind>{service}</kind></ServiceCategory>"
    return _entry("UsagePoint", f"UsagePoint/{number}", inner, title=title)


def channel(point, number, values, *, start_s=1735689600, step_s=3600, quality="", **kind):
    """Interval block, meter reading and reading type, in the order least helpful to a reader."""
    address, type_address = f"UsagePoint/{point}/MeterReading/{number}", f"Type/{point}-{number}"
    flag = f"<ReadingQuality><quality>{quality}</quality></ReadingQuality>" if quality else ""
    block = "".join(
        f"<IntervalReading><cost>99</cost>{flag}<timePeriod><duration>{step_s}</duration><start>"
        f"{start_s + at * step_s}</start></timePeriod><value>{value}</value></IntervalReading>"
        for at, value in enumerate(values)
    )
    fields = "".join(f"<{key}>{value}</{key}>" for key, value in ({"uom": 72} | kind).items())
    return (
        _entry("IntervalBlock", f"{address}/IntervalBlock/1", block)
        + _entry("MeterReading", address, related=type_address)
        + _entry("ReadingType", type_address, fields)
    )


def nem12_day(day, value, flag="A", count=48, updated=""):
    return f"300,{day},{','.join([str(value)] * count)},{flag},,,{updated}\n"


def nem12_channel(suffix="E1", unit="kWh", minutes="30"):
    return f"200,NMI1,E1B1,1,{suffix},N1,007,{unit},{minutes},\n"


def eda(columns, stamps, *, labels=("Period start", "Period end")):
    """Rows of a report. A column is a meter, a code, its values and its flags or None."""
    rows = [["Disclaimer"], ["MeteringpointID"], *([label] for label in labels), ["Metercode"]]
    rows += [["Spaltensumme / minimale Qualität"], *([stamp] for stamp in stamps)]
    for meter, code, values, flags in columns:
        cells = [meter, *[stamps[0]] * len(labels), f"{code} [KWH]", 999, *values]
        partners = ["MM", *[None] * len(labels), None, "L1", *(flags or [None] * len(values))]
        for row, cell, partner in zip(rows[1:], cells, partners, strict=True):
            row += [cell, partner] if flags else [cell]
    return rows


def as_xlsx(rows):
    workbook, content = Workbook(), io.BytesIO()
    for row in rows:
        workbook.active.append(row)
    workbook.save(content)
    return content.getvalue()
