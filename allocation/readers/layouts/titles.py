"""What a column's title says about its cells, in the languages of Europe.

A word with * is a stem, which is also found inside compounds. The first meaning that fits wins.
"""

import re
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import chain, islice

from allocation.readers.model import UNITS
from allocation.readers.names import without_accents
from allocation.readers.problems import quoted
from allocation.readers.tables.table import Batch, Table, clean

_WORDS = {
    # Those who use or produce are meters, not quantities.
    "": "consumer consumers producer producers generator verbraucher erzeuger consommateur",
    "derived": """*selfcons* *selfuse* self *eigenverbr* *eigendeck* *eigenverbruik* *autocons*
        *egenanv* *egenforb* *autokons* shared *geteilt* *gemeinschaftlich* partagé* compartid*
        condivis* gedeeld* partilhad* sdílen* *residual* *résiduel* restnetz* restüber* *autark*
        *forecast* *prognos* prévision* previs*""",
    "not_energy": """cost costs *kosten* coût coûts coste costo costi custo kostnad* koszt* náklady
        price prices *preis prix precio prezzo prijs preço pris *spotpris* hinta cena *betrag
        montant importe importo bedrag charge revenue *vergütung* réacti* reatti* reativ* *blind*
        reaktiv* loisteho loisenergia biern* jalov* *inducti* *capaciti* apparent* schein* gas gaz
        gasverb* plyn kaasu *wasser* water eau agua acqua temperat* temp lämpötila teplota voltage
        *spannung* tension tensione spanning current frequen* factor *faktor co2 soc""",
    "total": """total totals sum summe gesamt totaal totale totalt summa suma soma somme yhteensä
        razem celkem""",
    "register": """*zählerstand* *meterstand* *tellerstand* *mätarställning* *målerstand*
        *mittarilukema* register* index indice cumul* kumul* acumul* counter stan stav""",
    "status": """*status* statut estado stato *qualit* calidad *kwaliteit* *kvalit* laatu tila
        jakość flag""",
    "direction": """direction *richtung* sens sentido dirección direzione verso direção *richting*
        riktning retning suunta kierunek směr flow""",
    "unit": """unit units uom *einheit unité unidad unità unidade eenheid enhet enhed yksikkö
        jednostka jednotka""",
    "meter": """meter meters metering meterid meternummer meternr meetpunt zähler zählern* zählerid
        zählpunkt* messpunkt* *lokation* compteur prm pdl contador medidor cups contatore pod ean
        cpe mätar* mätpunkt* anläggning* måler* målepunkt* mittari* käyttöpaik* licznik* ppe
        elektroměr* měřidlo mpan mprn nmi serial seriennummer""",
    "import": """import imports imported importa* importé* importi* *bezug* *bezogen* soutir*
        prélev* prélèv* preliev* *afname* afgenomen levering uttag* köpt købt kjøpt osto pobór
        pobran* odběr* purchased""",
    "export": """export* *einspeis* *eingespeist* *überschuss* feedin feed inject* inyec* injeç*
        vertid* excedent* surplus immess* immission* teruglever* teruggeleverd inmat* innmat* såld
        solgt myynti oddan* oddawan* dodávk* přetok* sold""",
    "use": """consum* consom* usage used use load demand *verbrauch* *verbruik* *förbruk* *forbrug*
        *kulutus* zużyci* spotřeb*""",
    "generation": """produc* produk* produz* produç* prodott* generat* generac* generad* geraç*
        *erzeug* *ertrag* yield opwek* opgewekt *tuotanto* výrob*""",
    "net": "net netto nette neto neta saldo balance bilan bilans líquido",
    "power": """power *leistung* puissance potencia potenza vermogen effekt teho moc výkon
        příkon""",
    "value": """value values reading readings amount quantity volume *energ* wert werte messwert*
        *menge valeur valor valore waarde värde værdi verdi arvo määrä wartość hodnota electricity
        strom lectura lettura leitura""",
    "stamp": """timestamp* datetime zeitstempel zeitpunkt horodat* tijdstempel tijdstip datumtijd
        tidsstämpel tidsstempel tidpunkt tidspunkt aikaleima znacznik razítko marca carimbo epoch
        unix unixtime ts""",
    "start": """start* begin* from von ab anfang début inicio desde inizio dalle dal van vanaf från
        fra alku* alkaa od początek začátek""",
    "end": """end ending ends endtime enddate to until bis ende endzeit* enddatum fin hasta fine
        alle al tot eind einde eindtijd einddatum fim até till til slut slutt sluttid loppu* päättyy
        koniec konec""",
    "time": """date dates day datum tag jour fecha día data giorno dag dato päivä* pvm dzień den
        time hour zeit uhrzeit zeitraum heure hora horario ora orario tijd uur tid klockslag
        klokkeslæt klokkeslett kl timme aika kellonaika klo czas* godzina čas* hodina interval*
        period* okres období tiempo tempo temporale""",
    "utc": "utc gmt",
    "filler": """of the in per and at id no nr number name code point local lokal locale ortszeit
        active activa attiva ativa actieve average avg mean mittlere moyenne media grid netz réseau
        red rete rede de du la le des del di da do em en et y e und der d l nummer numéro numer
        číslo nom nombre nome naam punto ponto mesure medida misura measurement type cet cest
        mez""",
}


def _folded(text: str) -> str:
    """So that Zähler, Zaehler and Zahler are one word."""
    return re.sub(r"(?<=[aou])e|(?<=a)a", "", without_accents(text))


def _pattern(words: str) -> re.Pattern[str]:
    return re.compile("|".join(_folded(word).replace("*", ".*") for word in words.split()))


_PATTERNS = {meaning: _pattern(words) for meaning, words in _WORDS.items()}


@lru_cache(maxsize=1 << 12)
def meaning_of(word: str) -> str | None:
    folded = _folded(word)
    return next(
        (name or None for name, words in _PATTERNS.items() if words.fullmatch(folded)), None
    )


FLOWS = ("import", "export", "use", "generation", "net")
_TIME = {"stamp", "time", "start", "end", "utc"}
_QUANTITY = {*FLOWS, "value", "power", "register", "total"}
_LONGEST_TITLE = 200

_UNITS = {unit.casefold(): unit for unit in UNITS} | {"watt": "W", "watts": "W"}
# Names may look like units, as in "Flat W" and "Roof 5 kW".
_UNIT = re.compile(
    r"(?<![^\W_])([km]?wh|(?<!\d )kw|watts?)(?![^\W_])|(?:[(\[_/]|\b(?:in|en) )\s*(w)\b",
    re.IGNORECASE,
)
_OTHER_UNIT = re.compile(
    r"[€£$%°]|(?<![^\W_])(k?varh|kvar|kvah?|m[3³]|eur|chf|gbp|sek|nok|dkk|pln|czk|hz)(?![^\W_])"
    r"|/\s*[km]wh|[(\[](v|va|var|ct|p|l|kg)[)\]]",
    re.IGNORECASE,
)
_PHRASES = [
    (re.compile(pattern, re.IGNORECASE), word)
    for pattern, word in (
        (r"\b1\.(8|29)\.0\b|\bA\+|\+A\b|from[ _]grid", " import "),
        (r"\b2\.(8|29)\.0\b|\bA-(?!\w)|(?<!\w)-A\b|to[ _]grid", " export "),
        (r"meter[ _]?reading", " register "),
        (r"(?-i:(?<=[a-z]{2})(?=[A-Z][a-z]|ID|UTC))", " "),
        (r"\b\d+[ -]?min\w*|\b[dmyj]{2,4}([-/.][dmyj]{2,4}){2}|\bhh:mm(:ss)?|\b1-[01]:", " "),
    )
]
_OFFSET = re.compile(r"(?:utc|gmt) ?([-+])(\d\d?)(?::?(\d\d))?", re.IGNORECASE)


@dataclass(frozen=True)
class Title:
    text: str
    meanings: frozenset[str]
    unit: str | None
    # The words that have no meaning here, such as a meter's name.
    name: str
    has_other_unit: bool

    def says(self, *meanings: str) -> bool:
        return not self.meanings.isdisjoint(meanings)

    @property
    def is_quantity(self) -> bool:
        return bool(self.unit) or self.says(*_QUANTITY)

    @property
    def is_measured(self) -> bool:
        return not (self.has_other_unit or self.says("derived", "not_energy", "status"))

    @property
    def is_interval_energy(self) -> bool:
        """Whether the title gives a direction and a unit of energy, and nothing to doubt them."""
        is_plain = self.is_measured and not (self.name or self.says("register", "net"))
        return is_plain and bool(self.flow) and self.unit in ("kWh", "Wh", "MWh")

    @property
    def is_time(self) -> bool:
        if self.unit or self.has_other_unit or self.text.endswith(":"):
            return False
        return self.says("stamp", "time") if self.name else self.says(*_TIME)

    def labels(self, meaning: str) -> bool:
        """Whether the column names each row's meter, direction, unit or status."""
        return self.says(meaning) and not (self.name or self.unit or self.says("register"))

    @property
    def flow(self) -> str | None:
        if self.says("import") and self.says("export"):
            return "net"
        return next((flow for flow in ("net", *FLOWS) if self.says(flow)), None)

    @property
    def without_unit(self) -> str:
        if not self.unit:
            return self.text
        return re.sub(rf"(?i)[ _]*(?:\bin )?[(\[]?{self.unit}[)\]]?$", "", self.text)

    @property
    def offset(self) -> str:
        """From UTC, as it is written after a time; empty if the title gives none."""
        if match := _OFFSET.search(self.text):
            return f"{match[1]}{int(match[2]):02}:{match[3] or '00'}"
        return "Z" if self.says("utc") else ""


@lru_cache(maxsize=1 << 14)
def read_title(text: str) -> Title:
    rest = _OFFSET.sub("utc", text[:_LONGEST_TITLE])
    rest = re.sub(r"(?<=[a-z])(?=[KkM]?W[hH]$|[Kk]W$)(?<!k)", " ", rest)
    found = _UNIT.search(rest)
    unit = _UNITS[(found[1] or found[2]).casefold()] if found else None
    has_other_unit = bool(_OTHER_UNIT.search(rest))
    rest = _UNIT.sub(" ", rest)
    for phrase, word in _PHRASES:
        rest = phrase.sub(word, rest)
    found_words = re.findall(r"[^\W_]+", rest)
    words = [(word, meaning_of(word)) for word in found_words]
    if words and len(found_words[-1]) == 1:
        # The E of "Meter E" is no Italian "and".
        words[-1] = found_words[-1], None
    meanings = frozenset(meaning for _word, meaning in words if meaning)
    name = " ".join(word for word, meaning in words if not meaning)
    if name == "W" and meanings & _QUANTITY and not unit:
        unit, name = "W", ""
    return Title(text, meanings, unit, name, has_other_unit)


SAMPLE_ROWS = 20_000
_NUMBER = re.compile(r"[-+−]?[.,]?\d[-+\d.,eE'’\s]*(?i:[km]?wh?)?")


class Sample:
    def __init__(self, table: Table) -> None:
        self.table = table
        self.titles: dict[int, Title] = {
            at: read_title(text) for at, text in enumerate(table.titles) if text
        }

    @cached_property
    def _batches(self) -> list[Batch]:
        batches = []
        for batch in islice(self.table.batches(), 2):
            batches.append(batch)
            # A last row without a line break comes in a batch of its own.
            if len(batch.lines) * len(batch.columns) >= SAMPLE_ROWS:
                break
        return batches

    def cells(self, position: int, count: int = SAMPLE_ROWS) -> list[str]:
        parts = (clean(batch.columns[position][:count]).to_pylist() for batch in self._batches)
        return list(islice(chain.from_iterable(parts), count))

    def with_digits(self, position: int, count: int = SAMPLE_ROWS) -> list[str]:
        return [cell for cell in self.cells(position, count) if re.search(r"\d", cell)]

    def holds_numbers(self, position: int) -> bool:
        """An empty column may do so further down."""
        if filled := self.with_digits(position, 200):
            return any(map(_NUMBER.fullmatch, filled))
        return not any(len(cell) > 4 for cell in self.cells(position, 200))

    def example(self, position: int) -> str:
        cells = self.with_digits(position, 200)
        return quoted(next((c for c in cells if re.search("[1-9]", c)), cells[0] if cells else ""))

    def title(self, position: int) -> str:
        return quoted(self.table.titles[position])
