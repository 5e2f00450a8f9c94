# A power cut at a pump station. Try:
#   station surge config/studies/surge-trip.yaml --report trip.html
#   station surge config/studies/surge-trip.yaml --smallest-vessel
version: 1
configuration: ../booster.yaml     # the study takes this station's pumps, and its main if none is given here
station: north
pumps: [P1]                        # those that run; by default all
profile: surge-profile.csv         # from the pumps onwards
pipe: {diameter: 200 mm, roughness: 0.2 mm, k: 6.5, material: ductile_iron, wall: 6 mm, rating: 10 bar}
upstream: {level: 0 m}             # levels are on the profile's datum
downstream: {level: 42 m}
min_pressure: 0 bar                # stricter than the vapour pressure, for drinking water
event:
  pump_trip: {inertia: 0.35 kg m2} # of each pump with its motor
protection:
  - air_vessel: {volume: 2 m3, air: 50 %, connection: 100 mm}
