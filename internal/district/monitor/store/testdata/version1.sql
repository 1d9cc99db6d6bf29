-- A database of version 1. Every later sirene must open it whole, so this file never changes.
PRAGMA application_id = 1397314125;
PRAGMA user_version = 1;
CREATE TABLE sites (key INTEGER PRIMARY KEY, state TEXT NOT NULL) STRICT;
CREATE TABLE events (id INTEGER PRIMARY KEY, at INTEGER NOT NULL, listened INTEGER NOT NULL, site INTEGER NOT NULL, issi INTEGER NOT NULL,
	kind TEXT NOT NULL, code INTEGER NOT NULL, topic TEXT NOT NULL, detail TEXT) STRICT;
CREATE INDEX events_by_site ON events (site);
CREATE INDEX events_by_time ON events (at);
CREATE INDEX news ON events (id) WHERE topic != '';
CREATE INDEX gaps ON events (id) WHERE kind = 'gap';
CREATE INDEX callouts ON events (id) WHERE kind = 'callout';
CREATE TABLE vault (kind TEXT NOT NULL, name TEXT NOT NULL, value BLOB NOT NULL, PRIMARY KEY (kind, name)) STRICT;

INSERT INTO sites VALUES (1, '{"issi":4200101,"label":"Schule (Altdorf)","name":"Schule","municipality":"Altdorf","place":"sheet","added":"2026-09-01T08:00:00Z",' ||
	'"standing":[{"code":57351,"since":"2026-09-10T09:02:00Z"}],"alert":{"first":"2026-09-10T09:02:00Z","last":"2026-09-10T09:02:00Z","count":1,"latest":5},' ||
	'"acknowledged":{"at":"2026-09-10T09:01:00Z","by":"Huber","note":"Wartung"},"last_heard":"2026-09-10T09:02:00Z","last_code":57351,' ||
	'"last_alarm":{"at":"2026-09-10T09:00:10Z","code":57344},"overdue":true,"confirmed":true,"interval_ns":86400000000000,"silence":{"since_ns":5,"excused":true,"untold":true}}');
INSERT INTO events VALUES
	(1, 1789027200000, 1, -1, 0, 'gap', 0, 'monitor', '{"problem":"stopped","until":"2026-09-10T10:30:00+02:00"}'),
	(2, 1789030800000, 2, -1, 4100200, 'callout', 0, '', '{"callout":7,"addresses":[{"Group":1111111,"Sub":28000}]}'),
	(3, 1789030810000, 3, 1, 4200101, 'code', 57344, '', '{"callout":7}'),
	(4, 1789030860000, 4, 1, 4200101, 'acknowledged', 0, 'sabotage', '{"by":"Huber","text":"Wartung"}'),
	(5, 1789030920000, 5, 1, 4200101, 'code', 57351, 'sabotage', NULL);
INSERT INTO vault VALUES ('monitor.state', 'memory', CAST('{"last_event":5,"last_key":1,"listened_ns":9,"began":"2026-09-01T08:00:00Z","alive":"2026-09-11T10:00:00Z",' ||
	'"gap":{"from":"2026-09-11T09:00:00Z","cause":"radio_port"},"last_gap":{"from":"2026-09-10T08:00:00Z","to":"2026-09-10T08:30:00Z","cause":"stopped"},' ||
	'"problems":[{"kind":"radio_port","since":"2026-09-11T09:00:00Z","detail":"gone","announced":"radio_port"}],"last_heard":"2026-09-10T09:02:00Z","heard_at_ns":5,"heard_as":[{"issi":4100300,"at_ns":5}],' ||
	'"missed":{"count":1,"at_ns":8,"municipality":"Altdorf"},"lapse":{"length_ns":1,"at_ns":2}}' AS BLOB));
