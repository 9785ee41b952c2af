CREATE TABLE tides (id int IDENTITY PRIMARY KEY, harbour nvarchar(12) NOT NULL, high_water datetime2(0), metres decimal(4,2))
INSERT INTO tides (harbour, high_water, metres) VALUES (N'Saint-Malo', '2025-03-31 08:49:00', 13.25), (N'Tromsø', '2025-03-31 02:41:00', 2.90), (N'釧路', '2025-03-31 04:07:00', NULL)
SELECT id, harbour, high_water, metres FROM tides ORDER BY id
