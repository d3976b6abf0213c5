from datetime import date

import pytest

from allocation.community.shares import shares_on
from community_portal.set_up.list_files import ListFile
from community_portal.set_up.list_imports import import_members, import_shares
from tests.support.codes import refused, says
from tests.support.documents import as_xlsx


def imported(cast, content, use_case=import_members):
    content = content.encode() if isinstance(content, str) else content
    return use_case(
        community=cast.community, actor=None, file=ListFile("list", content), start=None
    )


def units(cast, name):
    shares = shares_on(cast.community, date(2025, 7, 1))
    return next(share.units for share in shares if share.member.name == name)


@pytest.mark.parametrize(
    "header",
    [
        "First name;Surname;E-mail;Member since;Share (%)",
        "Vorname;Name;E-Mail-Adresse;Eintritt;Anteil in %",
        "PRENOM;NOM;Courriel;Date d’adhésion;Parts",
        "Nombre;Apellidos;Correo electrónico;Fecha de alta;Coeficiente",
        "Nome;Cognome;Email;Data di adesione;Quota [EUR]",
        "Voornaam;Achternaam;E-mailadres;Lid sinds;Aandeel",
        "Förnamn;Efternamn;E-post;Medlem sedan;Andel",
        "Imie;Nazwisko;Adres e-mail;Data przystapienia;Udzial",
        "Vorname;Nachname;E-Mail;Beitritt am;Anteile",
        "Jméno;Příjmení;E-mail;Členem od;Podíl",
    ],
)
def test_a_member_list_in_another_language(cast, header):
    imported(cast, header + "\nZoë;Novák;zoe@example.org;30.06.2025;12,5\n")
    member = cast.community.members.get(name="Zoë Novák")
    assert (member.email, member.joined) == ("zoe@example.org", date(2025, 6, 30))
    assert units(cast, "Zoë Novák") == 12.5


def test_a_whole_name_beside_its_parts_is_not_doubled(cast):
    imported(cast, "name,first name\nZoë Novák,Zoë\n")
    imported(cast, "voornaam,tussenvoegsel,achternaam\nJan,de,Wit\n")
    assert cast.community.members.filter(name__in=["Zoë Novák", "Jan de Wit"]).count() == 2


@pytest.mark.parametrize(
    "cell", ["1.250,50 €", "€1,250.50", "CHF 1'250.50", "1250,5 %", "1 250,5 zł"]
)
def test_signs_around_a_share_are_no_part_of_it(cast, cell):
    imported(cast, "name\nZoë\n")
    result = imported(cast, f"name;shares\nZoë;{cell}\nTotal;{cell}\n", import_shares)
    assert units(cast, "Zoë") == 1250.5
    assert len(result.warnings) == 1
    assert says(result.warnings[0], "The row of totals was left out.")


def test_percent_and_money_are_not_mixed(cast):
    with refused("faulty_lines") as refusal:
        imported(cast, "name;shares\nZoë;25 %\nJan;500 €\n")
    assert [code for _line, code in refusal.value.codes_by_line] == ["mixed_units"]
    assert "line 3" in str(refusal.value)


def test_a_leaving_date_is_the_last_day_and_the_manager_is_told(cast):
    result = imported(cast, "Name;Austritt\nZoë;30.06.2025\n")
    assert cast.community.members.get(name="Zoë").left == date(2025, 7, 1)
    assert says(result.warnings[0], "read as the last day")


def test_a_workbook_is_read_like_a_csv_file(cast):
    imported(cast, as_xlsx([["Name", "Beitritt", "Anteile"], ["Zoë", date(2025, 2, 1), 1.125]]))
    assert cast.community.members.get(name="Zoë").joined == date(2025, 2, 1)
    assert units(cast, "Zoë") == 1.125


@pytest.mark.parametrize(
    ("header", "code", "unread"),
    [
        ("Name;Notiz;Zählpunktbezeichnung;Leer", "AT2", ("Notiz",)),
        ("Name;Zählernummer;Zählpunktbezeichnung;Leer", "1", ("Zählpunktbezeichnung",)),
        ("Name;;Zähler;", "AT2", ("column 2",)),
    ],
)
def test_filled_columns_that_are_not_read_are_named(cast, header, code, unread):
    changes = imported(cast, header + "\nZoë;1;AT2;\n")
    assert (changes.members[0].meter, changes.unread) == (code, unread)


@pytest.mark.parametrize(
    "content",
    [
        "name;meter\nZoë;5,41449E+17\n",
        "name,meter\nZoë,5.41449e17\n",
        as_xlsx([["name", "meter"], ["Zoë", 541449206000123456.0]]),
    ],
    ids=["comma", "point", "workbook"],
)
def test_a_code_that_a_spreadsheet_rounded_is_refused(cast, content):
    with refused("faulty_lines") as refusal:
        imported(cast, content)
    assert refusal.value.codes_by_line == [(2, "rounded_code")]


@pytest.mark.parametrize("code", ["541449206000123456", "1E5", "12E34567"])
def test_a_whole_code_is_kept(cast, code):
    assert imported(cast, f"name;meter\nZoë;{code}\n").members[0].meter == code
