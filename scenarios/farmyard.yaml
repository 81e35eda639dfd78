# A flight in latitude and longitude, among buildings from a GeoJSON file. The farm is made up.
# volery plan --out DIR also writes the routes as .plan, GeoJSON and KML.
version: 1
name: Farmyard
origin: { lat: 52.1, lon: 5.5, alt: 9 }

world:
  fence: { ceiling: 20 }
  obstacles:
    - { type: geojson, file: farmyard.geojson, radius: 2 } # the radius widens the power line

vehicles:
  - { id: yard, position: { lat: 52.1, lon: 5.5 } }
  - { id: field, position: [0, 6, 0] } # metres from the origin will do as well

mission:
  - waypoints:
      routes:
        yard:
          - { at: { lat: 52.100045, lon: 5.500949, z: 4 }, hold: 5 } # in the courtyard, 4 m above the ground
          - { lat: 52.1, lon: 5.5, z: 0 }
        field:
          - { lat: 52.100539, lon: 5.502481, alt: 24 } # 24 m above sea level
          - { lat: 52.09973, lon: 5.502481, alt: 24 }
          - [0, 6, 0]
