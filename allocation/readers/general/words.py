"""The words of column titles in European languages.

A word with * is a stem, which is also found inside compounds. The first meaning that fits wins.
"""

import re
from functools import lru_cache

from allocation.readers.columns import without_accents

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
