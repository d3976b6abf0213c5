"""What the columns of member lists and share lists are called in European languages."""

from allocation.readers.names import Column


def _column(name: str, aliases: str) -> Column:
    return Column(name, aliases.split(","), required=False)


NAME = _column(
    "name",
    """member, household, full name, member name, owner, participant, Mitglied, Haushalt,
    Teilnehmer, Eigentümer, nom, nom complet, membre, ménage, foyer, nombre, nombre completo,
    nombre y apellidos, socio, miembro, nome, nome completo, nome e cognome, nominativo, membro,
    naam, lid, deelnemer, huishouden, namn, navn, nafn, medlem, nimi, jäsen, imię i nazwisko, nazwa,
    członek, jméno, jméno a příjmení, člen""",
)
# "Nom", "Nombre" and "Name" are half a name beside one of these two, and else the whole.
FIRST_NAME = _column(
    "first name",
    """given name, forename, Vorname, prénom, nombre de pila, primeiro nome, nome próprio, voornaam,
    förnamn, fornavn, etunimi, imię, křestní jméno""",
)
LAST_NAME = _column(
    "last name",
    """surname, family name, Nachname, Familienname, Zuname, nom de famille, apellido, apellidos,
    cognome, apelido, sobrenome, achternaam, efternamn, efternavn, etternavn, sukunimi, nazwisko,
    příjmení""",
)
NAME_PARTICLE = _column("tussenvoegsel", "tussenvoegsels, voorvoegsel")
SHARES = _column(
    "shares",
    """share, units, percent, percentage, ownership, investment, invested, Anteil, Anteile, Einlage,
    Beteiligung, Prozent, part, parts, quote-part, tantièmes, pourcentage, participación,
    participaciones, cuota, coeficiente, porcentaje, quota, quote, quotas, millesimi, percentuale,
    aandeel, aandelen, participaties, inleg, participação, percentagem, permilagem, andel, andelar,
    andele, andeler, osuus, osuudet, udział, udziały, podíl, podíly""",
)
EMAIL = _column(
    "email",
    """email address, mail, E-Mail-Adresse, Mailadresse, courriel, adresse e-mail, adresse mail,
    mél, correo, correo electrónico, posta elettronica, indirizzo email, e-mailadres, correio
    eletrónico, e-post, e-postadress, e-postadresse, netfang, sähköposti, adres e-mail, e-mailová
    adresa""",
)
JOINED = _column(
    "joined",
    """first day, member since, join date, start date, Eintritt, Eintrittsdatum, Beitritt,
    Beitrittsdatum, Mitglied seit, erster Tag, adhésion, date d'adhésion, date d'entrée, membre
    depuis, alta, fecha de alta, adesione, data di adesione, data di ingresso, lid sinds,
    ingangsdatum, startdatum, adesão, data de adesão, medlem sedan, medlem siden, inträde, indmeldt,
    innmeldt, startdato, liittynyt, liittymispäivä, data przystąpienia, členem od, datum vstupu""",
)
LAST_DAY = _column(
    "last day",
    """member until, letzter Tag, Mitglied bis, dernier jour, último día, ultimo giorno, laatste
    dag, sista dag, sidste dag, siste dag, viimeinen päivä, ostatni dzień, poslední den""",
)
LEFT = Column("left", required=False)
# These do not say whether the day itself still counts.
LEAVING = _column(
    "leaving",
    """end date, leaving date, Austritt, Austrittsdatum, départ, date de départ, date de sortie,
    baja, fecha de baja, recesso, data di uscita, einddatum, saída, data de saída, utträde,
    slutdatum, udmeldt, slutdato, utmeldt, sluttdato, eronnut, data wystąpienia, datum ukončení""",
)
METER = _column(
    "meter",
    """meter code, meter id, meter number, metering point, Zähler, Zaehler, Zählernummer, Zählpunkt,
    Zählpunktnummer, compteur, numéro de compteur, PRM, PDL, contador, CUPS, contatore, POD,
    meternummer, EAN, EAN-code, CPE, mätare, måler, målepunkt, mittari, käyttöpaikka, licznik, numer
    licznika, PPE, elektroměr, MPAN, MPRN, NMI""",
)

# Taken only where a list lacks the column, as it may have both "Zählernummer" and one of these.
SECOND_CHOICES = [
    _column("joined", "joined on, date joined, Beitritt am, Eintritt am, beigetreten am"),
    _column("leaving", "Austritt am, ausgetreten am"),
    _column(
        "meter",
        """Zählpunktbezeichnung, Messpunkt, Messpunktbezeichnung, Messlokation, Marktlokation,
        MaLo-ID, point de livraison""",
    ),
]

NAMES = [NAME, FIRST_NAME, LAST_NAME, NAME_PARTICLE]
