from datetime import date

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from allocation.community.list_imports import import_members, import_shares
from allocation.community.ownership import shares_on
from allocation.errors import InputError
from tests.readers.resaving import as_xlsx


def imported(cast, content, use_case=import_members):
    content = content.encode() if isinstance(content, str) else content
    return use_case(community=cast.community, actor=None, file_name="list", content=content)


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
    assert result.warnings == ["The row of totals was left out."]


def test_percent_and_money_are_not_mixed(cast):
    with pytest.raises(InputError, match=r"line 3: .* different units"):
        imported(cast, "name;shares\nZoë;25 %\nJan;500 €\n")


def test_a_leaving_date_is_the_last_day_and_the_manager_is_told(cast):
    result = imported(cast, "Name;Austritt\nZoë;30.06.2025\n")
    assert cast.community.members.get(name="Zoë").left == date(2025, 7, 1)
    assert "last day" in result.warnings[0]


def test_a_workbook_is_read_like_a_csv_file(cast):
    imported(cast, as_xlsx([["Name", "Beitritt", "Anteile"], ["Zoë", date(2025, 2, 1), 1.125]]))
    assert cast.community.members.get(name="Zoë").joined == date(2025, 2, 1)
    assert units(cast, "Zoë") == 1.125


def test_the_page_asks_one_question_after_the_other(cast, signed_in):
    client, url = (
        signed_in(cast.manager),
        reverse("community:member-import", args=[cast.community.slug]),
    )

    def post(**answers):
        upload = SimpleUploadedFile("list.csv", b"name;joined;shares\nZoe;01/02/2025;1.250\n")
        return client.post(url, {"file": upload, **answers})

    assert "Does the day or the month come first?" in post().text
    assert "Which decimal mark" in post(date_order="month-first").text
    assert post(date_order="month-first", decimal_mark="comma").status_code == 302
    assert cast.community.members.get(name="Zoe").joined == date(2025, 1, 2)
    assert units(cast, "Zoe") == 1250
