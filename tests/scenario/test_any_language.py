"""Every kind of table, with its columns renamed, translated and reordered.

The headings were written apart from the vocabulary. The last of each field is one that it lacks.
"""

# ruff: noqa: E501

import csv
import re
from random import Random

import pytest

from dispatchdesk import InputError
from dispatchdesk.scenario.building_details import CONTACTS, contacts_from
from dispatchdesk.scenario.editing.fleet_file import VEHICLES, read_fleet
from dispatchdesk.scenario.history.read import HISTORY, history_from
from dispatchdesk.scenario.places import BUILDINGS, SITES, buildings_from, sites_from
from dispatchdesk.scenario.trips import TRIPS, read_trips
from dispatchdesk.tables.reader import TableReader

LAT = "lat|Latitude|Breitengrad|Latitude|Latitud|Breedtegraad|Zeměpisná šířka|Enlem"
LON = "lon|Longitude|Längengrad|Longitude|Longitud|Lengtegraad|Zeměpisná délka|Boylam"
LATS, LONS = "50.0041 50.0062 50.0083", "-20.0011 -20.0032 -20.0053"
DAY = "2026-03-16T"
TABLES = {
    "buildings": {
        "id|Customer no|Kundennummer|N° de client|Nº de cliente|Klantnummer|Číslo objektu|Müşteri": "K7 K8 K9",
        "name|Site name|Bezeichnung|Nom du client|Nombre|Naam|Název|Ünvan": "Inn Mill Bank",
        "account|Account number|Teilnehmernummer|Numéro de compte|Cuenta|Aansluitnummer|Číslo účtu|Hesap": "0041 0042 0042",
        "limit_min|Contract response (min)|Interventionszeit (min)|Délai d'intervention (min)|Tiempo de respuesta (min)|Aanrijtijd (min)|Doba dojezdu (min)|Süre (min)": "8 12 15",
        "priority|Priority|Priorität|Priorité|Prioridad|Prioriteit|Priorita|Öncelik": "1 3 3",
        LAT: LATS,
        LON: LONS,
    },
    "sites": {
        "id|Site ID|Standort-Nr.|Numéro du site|Código del sitio|Locatienummer|Číslo stanoviště|Yer": "P1 P2 P3",
        "capacity|Capacity|Stellplätze|Capacité|Capacidad|Capaciteit|Kapacita|Sığa": "2 3 3",
        LAT: LATS,
        LON: LONS,
    },
    "vehicles": {
        "id|Call sign|Fahrzeug|Véhicule|Vehículo|Voertuig|Vozidlo|Araç": "A1 A2 A3",
        "home|Base|Wache|Poste|Sede|Standplaats|Základna|Üs": "S01 S02 S02",
        "from|Shift start|Schichtbeginn|Heure de début|Hora de inicio|Begintijd|Začátek směny|Başla": "06:00 14:00 14:00",
        "to|Shift end|Schichtende|Heure de fin|Hora de fin|Eindtijd|Konec směny|Bitiş": "14:00 22:00 22:00",
        "days|Working days|Arbeitstage|Jours|Días|Werkdagen|Dny|Günler": "Mo-Fr Sa,Su Sa,Su",
    },
    "history": {
        "time|Alarm time|Alarmzeit|Heure de l'alarme|Hora de aviso|Tijdstip melding|Čas poplachu|Zaman": f"{DAY}08:00 {DAY}11:10 {DAY}15:20",
        "building|Premises|Objektnummer|Bâtiment|Edificio|Gebouw|Objekt|Bina": "B0001 B0002 B0003",
        "type|Event type|Alarmart|Type d'alarme|Tipo de alarma|Soort alarm|Typ události|Tür": "fire panic burglary",
        "vehicle|Unit|Fahrzeug|Véhicule|Vehículo|Voertuig|Vozidlo|Araç": "V1 V2 V1",
        "arrived|On scene|Ankunft|Heure d'arrivée|Hora de llegada|Aankomsttijd|Čas příjezdu|Varış": f"{DAY}08:07 {DAY}11:19 {DAY}15:25",
        "cleared|Closed at|Einsatzende|Heure de fin|Hora de cierre|Eindtijd|Čas ukončení|Kapanış": f"{DAY}08:27 {DAY}11:49 {DAY}15:35",
    },
    "trips": {
        "start|Start time|Abfahrt|Heure de départ|Hora de salida|Vertrektijd|Čas odjezdu|Kalkış": f"{DAY}08:00 {DAY}11:10 {DAY}15:20",
        "seconds|Duration (s)|Fahrzeit (s)|Durée (s)|Duración (s)|Rijtijd (s)|Doba jízdy (s)|Süre (s)": "240 250 310",
        "from_lat|Start lat|Start Breite|Latitude de départ|Latitud origen|Breedtegraad vertrek|Odkud šířka|Enlem 1": LATS,
        "from_lon|Start lon|Start Länge|Longitude de départ|Longitud origen|Lengtegraad vertrek|Odkud délka|Boylam 1": LONS,
        "to_lat|End lat|Ziel Breite|Latitude d'arrivée|Latitud destino|Breedtegraad bestemming|Cíl šířka|Enlem 2": "50.0051 50.0072 50.0093",
        "to_lon|End lon|Ziel Länge|Longitude d'arrivée|Longitud destino|Lengtegraad bestemming|Cíl délka|Boylam 2": "-20.0021 -20.0042 -20.0063",
    },
    "contacts": {
        "id|Site no|Objekt|Bâtiment|Edificio|Gebouw|Číslo objektu|Bina": "B0001 B0001 B0002",
        "contact|Keyholder|Ansprechpartner|Nom du contact|Persona de contacto|Contactpersoon|Jméno|Kişi": "Ada Ben Cy",
        "phone|Phone number|Telefonnummer|Numéro de téléphone|Teléfono|Telefoonnummer|Telefonní číslo|Hat": "0170555011 0170555012 0170555013",
        "order|Call order|Reihenfolge|Ordre d'appel|Orden|Volgorde|Pořadí|Sıra": "2 1 1",
    },
}  # fmt: skip
STYLES = (
    str,
    str.upper,
    lambda text: re.sub(r"[ -]", "_", text.lower()),
    lambda text: f" {text}: ",
    lambda text: (
        re.sub(r" (\w\w\w)", lambda word: word[1].title(), text) if "°" not in text else text
    ),
)


def plain_data(found, names):
    return [list(map(str, getattr(found, name))) for name in names.split()]


def read(name, path, town):
    """The data, and all that was said about the table."""
    kind = {
        "buildings": BUILDINGS,
        "sites": SITES,
        "vehicles": VEHICLES,
        "history": HISTORY,
        "trips": TRIPS,
    }
    reader = TableReader.open(path, kind.get(name, CONTACTS), guess=name != "contacts")
    if name == "buildings":
        data = plain_data(
            buildings_from(reader, town.street_map),
            "ids names accounts own_limit_s priority lat_lon",
        )
    elif name == "sites":
        data = plain_data(sites_from(reader, town.street_map), "ids capacity lat_lon")
    elif name == "vehicles":
        data = read_fleet(reader, town.sites, town.street_map)
    elif name == "history":
        found = history_from(reader, town, responses=True)
        data = plain_data(found, "moments_s buildings types vehicles arrived_s cleared_s")
    elif name == "trips":
        data = plain_data(read_trips(reader, town), "start_s seconds from_lat_lon to_lat_lon")
    else:
        contacts_from(reader, town.buildings, details := {})
        data = {building: each.contacts for building, each in details.items()}
    return data, " ".join([*reader.reading().unused, *reader.table.warnings])


def written(folder, columns):
    with (path := folder / "table.csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows(zip(*([h, *cells.split()] for h, cells in columns), strict=True))
    return path


@pytest.mark.parametrize("name", TABLES)
def test_each_of_the_six_languages_gives_the_same_data(name, town, tmp_path):
    table, random = TABLES[name].items(), Random(name)
    expected = read(name, written(tmp_path, [(h.split("|")[0], c) for h, c in table]), town)[0]
    for language in range(1, 7):
        for style in STYLES:
            columns = [(style(headings.split("|")[language]), cells) for headings, cells in table]
            random.shuffle(columns)
            assert read(name, written(tmp_path, columns), town) == (expected, ""), columns


@pytest.mark.parametrize("name", TABLES)
def test_an_unknown_heading_gives_the_same_data_or_is_named(name, town, tmp_path):
    table, random = list(TABLES[name].items()), Random(name)
    expected = read(name, written(tmp_path, [(h.split("|")[0], c) for h, c in table]), town)[0]
    for _ in range(40):
        language, odd = random.randrange(7), random.choice(table)[0]
        unknown = odd.split("|")[-1]
        columns = [(unknown if h == odd else h.split("|")[language], cells) for h, cells in table]
        random.shuffle(columns)
        try:
            data, said = read(name, written(tmp_path, columns), town)
        except InputError as error:
            data, said = None, str(error)
        assert data == expected or unknown in said, columns
