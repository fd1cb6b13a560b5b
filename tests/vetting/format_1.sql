PRAGMA application_id = 1196906060;
PRAGMA user_version = 1;
CREATE TABLE entries (
    seq INTEGER PRIMARY KEY, uid TEXT NOT NULL UNIQUE, step TEXT NOT NULL, action TEXT NOT NULL,
    candidate TEXT NOT NULL, analyst TEXT NOT NULL, recorded_at TEXT NOT NULL,
    verdict TEXT NOT NULL, reason TEXT NOT NULL, note TEXT NOT NULL,
    decided_by TEXT NOT NULL, decided_at TEXT NOT NULL, gbm_time REAL,
    replaces TEXT NOT NULL, keeps TEXT NOT NULL, merged_from TEXT NOT NULL
);
INSERT INTO entries VALUES
(1, 'a1', 's1', 'mark', 'L1-100.000', 'ann', '2026-01-01T10:00:00.000000Z', 'rejected', 'blip', '', 'ann', '2026-01-01T10:00:00.000000Z', 102.0, '', '', ''),
(2, 'a2', 's2', 'mark', 'H1-200.000', 'ann', '2026-01-01T10:01:00.000000Z', 'accepted', '', '', 'ann', '2026-01-01T10:01:00.000000Z', 202.5, '', '', ''),
(3, 'a3', 's3', 'note', 'L1-100.000', 'ann', '2026-01-01T10:02:00.000000Z', 'rejected', 'blip', 'wide', 'ann', '2026-01-01T10:00:00.000000Z', 102.0, 'a1', '', ''),
(4, 'b1', 't1', 'mark', 'H1-200.000', 'bob', '2026-01-01T11:00:00.000000Z', 'rejected', 'solar', '', 'bob', '2026-01-01T11:00:00.000000Z', 202.5, '', '', 'bob.sqlite'),
(5, 'a4', 's4', 'mark', 'H1-200.000', 'ann', '2026-01-01T12:00:00.000000Z', 'unsure', '', '', 'ann', '2026-01-01T12:00:00.000000Z', 202.5, 'a2 b1', '', ''),
(6, 'a5', 's5', 'undo', 'H1-200.000', 'ann', '2026-01-01T12:01:00.000000Z', 'accepted', '', '', 'ann', '2026-01-01T10:01:00.000000Z', 202.5, 'a4', 'b1', '');
