PRAGMA auto_vacuum = 2;
PRAGMA application_id = 1431192149;
PRAGMA user_version = 2;
BEGIN TRANSACTION;
CREATE TABLE advice (time_s REAL NOT NULL, hold_id TEXT NOT NULL, record TEXT NOT NULL);
INSERT INTO "advice" VALUES(1780000100.0,'hold-1','{"hold":{"id":"hold-1","line":["7","0"],"run_id":"run-1","vehicle":"41","label":"Bus 41","stop_id":"mill","stop_name":"Mill","distance_m":828.0,"arrive_at_s":1780000180.0,"hold_s":60.0,"depart_at_s":1780000260.0,"kind":"at stop","until_stop_id":null,"until_stop_name":null},"first_advised_s":1780000095.0,"updated_s":1780000100.0,"gap_ahead_s":120.0,"gap_behind_s":700.0,"saving_passenger_min":35.0,"saving_is_estimate":true,"remarks":["waits for the 15:31 connection"],"automatic_at_s":1780000150.0}');
CREATE TABLE commands (
    id TEXT PRIMARY KEY, time_s REAL NOT NULL, kind TEXT NOT NULL, record TEXT NOT NULL
);
INSERT INTO "commands" VALUES('early	1',1780000400.0,'routes','{"author":"early","command_id":"early\t1","time_s":1780000400.0,"route_ids":["7"],"successor":"","note":""}');
INSERT INTO "commands" VALUES('early	2',1780000401.0,'note','{"author":"early","command_id":"early\t2","time_s":1780000401.0,"text":"no ramp","route_id":null,"vehicle":"41"}');
INSERT INTO "commands" VALUES('41	3',1780000402.0,'receipt','{"author":"41","command_id":"41\t3","time_s":1780000402.0,"number":1,"state":"acknowledged"}');
INSERT INTO "commands" VALUES('early	4',1780000403.0,'routes','{"author":"early","command_id":"early\t4","time_s":1780000403.0,"route_ids":["7"],"successor":"late","note":"quiet"}');
CREATE TABLE decisions (
    number INTEGER PRIMARY KEY, time_s REAL NOT NULL, hold_id TEXT NOT NULL, record TEXT NOT NULL
);
INSERT INTO "decisions" VALUES(1,1780000110.0,'hold-1','{"number":1,"time_s":1780000110.0,"action":"override","hold":{"id":"hold-1","line":["7","0"],"run_id":"run-1","vehicle":"41","label":"Bus 41","stop_id":"mill","stop_name":"Mill","distance_m":828.0,"arrive_at_s":1780000180.0,"hold_s":45.0,"depart_at_s":1780000245.0,"kind":"at stop","until_stop_id":null,"until_stop_name":null},"advised_s":60.0,"reason":"crowded","is_automatic":false}');
INSERT INTO "decisions" VALUES(2,1780000200.0,'hold-2','{"number":2,"time_s":1780000200.0,"action":"accept","hold":{"id":"hold-2","line":["7","0"],"run_id":"run-1","vehicle":"41","label":"Bus 41","stop_id":"mill","stop_name":"Mill","distance_m":828.0,"arrive_at_s":1780000180.0,"hold_s":60.0,"depart_at_s":1780000260.0,"kind":"ease off","until_stop_id":"hill","until_stop_name":"Hill"},"advised_s":60.0,"reason":"","is_automatic":true}');
INSERT INTO "decisions" VALUES(3,1780000210.0,'hold-2','{"number":3,"time_s":1780000210.0,"action":"undo","hold":{"id":"hold-2","line":["7","0"],"run_id":"run-1","vehicle":"41","label":"Bus 41","stop_id":"mill","stop_name":"Mill","distance_m":828.0,"arrive_at_s":1780000180.0,"hold_s":60.0,"depart_at_s":1780000260.0,"kind":"ease off","until_stop_id":"hill","until_stop_name":"Hill"},"advised_s":60.0,"reason":"","is_automatic":false}');
INSERT INTO "decisions" VALUES(4,1780000220.0,'hold-3','{"number":4,"time_s":1780000220.0,"action":"dismiss","hold":{"id":"hold-3","line":["7","0"],"run_id":"run-1","vehicle":"41","label":"Bus 41","stop_id":"mill","stop_name":"Mill","distance_m":828.0,"arrive_at_s":1780000180.0,"hold_s":0.0,"depart_at_s":1780000260.0,"kind":"drop-off only","until_stop_id":"hill","until_stop_name":"Hill"},"advised_s":0.0,"reason":"","is_automatic":false}');
INSERT INTO "decisions" VALUES(5,1780000230.0,'hold-4','{"number":5,"time_s":1780000230.0,"action":"dismiss","hold":{"id":"hold-4","line":["7","0"],"run_id":"run-1","vehicle":"41","label":"Bus 41","stop_id":"mill","stop_name":"Mill","distance_m":828.0,"arrive_at_s":1780000180.0,"hold_s":60.0,"depart_at_s":1780000260.0,"kind":"departure","until_stop_id":null,"until_stop_name":null},"advised_s":60.0,"reason":"","is_automatic":false}');
CREATE TABLE deliveries (number INTEGER PRIMARY KEY, record TEXT NOT NULL);
INSERT INTO "deliveries" VALUES(1,'{"number":1,"body":{"id":"message-1","hold_id":"hold-1","action":"hold","route":"7","vehicle":"41","stop":"mill","hold_seconds":45.0,"depart_at":1780000245.0,"direction":"0","label":"Bus 41","kind":"at stop","until_stop":null,"sequence":1},"status":"delivered","is_settled":true}');
CREATE TABLE departures (
    route_id TEXT, direction_id TEXT, stop_id TEXT, stop_name TEXT, run_id TEXT, vehicle TEXT,
    time_s REAL NOT NULL, PRIMARY KEY (run_id, stop_id)
);
INSERT INTO "departures" VALUES('7','0','mill','Mill','run-1','41',1780000250.0);
CREATE TABLE events (time_s REAL NOT NULL, kind TEXT NOT NULL, record TEXT NOT NULL);
INSERT INTO "events" VALUES(1780000000.0,'setup','{"time_s":1780000000.0,"line":["7","0"],"setup":{"plan":{"control_points":["mill"],"policy":"threshold","m":2,"n":4,"max_hold_min":Infinity,"min_hold_s":20.0,"parameters":{"c":0.7},"min_layover_min":4.0,"max_early_min":1.0,"max_late_min":6.0,"drop_off":true,"ease_off_share":0.2},"scenario":{"name":"Harbour line","alpha":0.05,"beta":0.07,"headway":8.0,"stops":[{"id":"quay","run_time":0.0,"run_time_variance":0.0,"arrival_rate":2.0,"alight_fraction":0.0,"name":"","distance_m":null,"can_hold":true,"run_time_by_hour":{},"run_time_variance_by_hour":{},"transfer_weight":0.0,"connections":[]},{"id":"mill","run_time":6.0,"run_time_variance":0.75,"arrival_rate":1.25,"alight_fraction":0.4,"name":"M\u00fchle","distance_m":1500.0,"can_hold":true,"run_time_by_hour":{"7":6.5},"run_time_variance_by_hour":{"7":0.9},"transfer_weight":0.5,"connections":[{"time":"07:20","passengers":12.0,"kind":"departs","every_min":30.0,"missed_min":20.0}]},{"id":"hill","run_time":5.0,"run_time_variance":0.625,"arrival_rate":0.0,"alight_fraction":1.0,"name":"","distance_m":null,"can_hold":false,"run_time_by_hour":{},"run_time_variance_by_hour":{},"transfer_weight":0.0,"connections":[]}],"headway_spread":1.5,"demand_is_estimated":true,"note":"Made up."},"demand":{"mill":1.5},"proposes":false,"reliefs":{"t1":"08:40"}}}');
INSERT INTO "events" VALUES(1780000120.0,'automatic mode','{"time_s":1780000120.0,"limit_s":90.0,"cause":"dispatcher"}');
INSERT INTO "events" VALUES(1780000300.0,'control','{"time_s":1780000300.0,"vehicle":"41","in_control":false}');
INSERT INTO "events" VALUES(1780000370.0,'outage','{"time_s":1780000370.0,"until_s":1780000400.0}');
INSERT INTO "events" VALUES(1780000400.0,'routes','{"author":"early","command_id":"early\t1","time_s":1780000400.0,"route_ids":["7"],"successor":"","note":""}');
INSERT INTO "events" VALUES(1780000401.0,'note','{"author":"early","command_id":"early\t2","time_s":1780000401.0,"text":"no ramp","route_id":null,"vehicle":"41"}');
INSERT INTO "events" VALUES(1780000402.0,'receipt','{"author":"41","command_id":"41\t3","time_s":1780000402.0,"number":1,"state":"acknowledged"}');
INSERT INTO "events" VALUES(1780000403.0,'routes','{"author":"early","command_id":"early\t4","time_s":1780000403.0,"route_ids":["7"],"successor":"late","note":"quiet"}');
CREATE TABLE lines (
    route_id TEXT, direction_id TEXT, name TEXT NOT NULL, PRIMARY KEY (route_id, direction_id)
);
INSERT INTO "lines" VALUES('7','0','7 Harbour, Hill');
CREATE TABLE positions (
    received_s REAL NOT NULL, time_s REAL NOT NULL, vehicle TEXT NOT NULL, route_id TEXT,
    trip_id TEXT, pattern_id TEXT, direction_id TEXT, latitude REAL, longitude REAL,
    distance_m REAL, details TEXT
);
INSERT INTO "positions" VALUES(1780000005.0,1780000000.0,'41','7','t1','out','0',41.88,-87.63,0.0,'{"label": "Bus 41", "service_date": "2026-05-28", "bearing_deg": 90.0, "speed_m_per_s": 4.6, "load": 9.0}');
INSERT INTO "positions" VALUES(1780000095.0,1780000090.0,'41','7','t1','out','0',41.88,-87.625,414.0,'{"label": "Bus 41", "service_date": "2026-05-28", "bearing_deg": 90.0, "speed_m_per_s": 4.6, "load": 9.0}');
INSERT INTO "positions" VALUES(1780000185.0,1780000180.0,'41','7','t1','out','0',41.88,-87.62,828.0,'{"label": "Bus 41", "service_date": "2026-05-28", "bearing_deg": 90.0, "speed_m_per_s": 4.6, "load": 9.0}');
INSERT INTO "positions" VALUES(1780000275.0,1780000270.0,'41','7','t1','out','0',41.88,-87.615,1242.0,'{"label": "Bus 41", "service_date": "2026-05-28", "bearing_deg": 90.0, "speed_m_per_s": 4.6, "load": 9.0}');
INSERT INTO "positions" VALUES(1780000365.0,1780000360.0,'41','7','t1','out','0',41.88,-87.61,1656.0,'{"label": "Bus 41", "service_date": "2026-05-28", "bearing_deg": 90.0, "speed_m_per_s": 4.6, "load": 9.0, "in_service": false}');
CREATE TABLE routes (id TEXT PRIMARY KEY, name TEXT NOT NULL, definition BLOB);
INSERT INTO "routes" VALUES('7','7 Harbour',X'78016D4FB16EC32014FC95EACDD4358EC1D45BD5254B87CEC88A704C1324DBA418474A2DFF7B1F7EADDA21487070777AC72DF0E1C360E2E16AC3E4FC083567E03AA8A10206A3196CBA3EEC4D68FD1C908A6EB05F7E4CF4CB60833B9AA7D7339E278FE2C5C468C33841AD35F8392295E3DEBBBE0786D4E76C6EF87EDF20CF7216C36C59C933A5D8A3AA32B96B988661B3C3DB06AA50777C45F29DC947D3B914F28E9137E8D494F0EF4492F228B620E048A75F51264D6C7051EB68DA1E6B2F1083BB50C5C8B10DF5EC8CEB53B716292D84C8D32021A422541211C7FF29D58FE357218909E47356AA9C82271BAEEE680F9DB961E4021453EB6AF75CC9B259D7F51BF9887ADB');
CREATE TABLE served (hold_id TEXT PRIMARY KEY, record TEXT NOT NULL);
INSERT INTO "served" VALUES('hold-1','{"hold":{"id":"hold-1","line":["7","0"],"run_id":"run-1","vehicle":"41","label":"Bus 41","stop_id":"mill","stop_name":"Mill","distance_m":828.0,"arrive_at_s":1780000180.0,"hold_s":45.0,"depart_at_s":1780000245.0,"kind":"at stop","until_stop_id":null,"until_stop_name":null},"departed_s":1780000250.0,"served_s":50.0}');
CREATE TABLE shift (
    heading TEXT NOT NULL, last_s REAL NOT NULL, written_wall_s REAL NOT NULL,
    has_ended INTEGER NOT NULL DEFAULT 0
);
INSERT INTO "shift" VALUES('{"name":"Harbour","timezone":"America/Chicago","start_s":1780000000.0,"direction_id":"0","retention_days":10.0}',1780000403.0,1.79815649922900080677e+09,1);
CREATE INDEX positions_by_time ON positions (received_s);
COMMIT;
