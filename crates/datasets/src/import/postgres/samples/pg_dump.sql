--
-- PostgreSQL database dump
--

\restrict 4Tq0
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);

CREATE SCHEMA depot;
CREATE TYPE public.grade AS ENUM ('low', 'high');
CREATE DOMAIN public.amount AS numeric(8,2)
	CONSTRAINT amount_check CHECK ((VALUE >= (0)::numeric));

CREATE FUNCTION public.audit() RETURNS trigger
    LANGUAGE plpgsql
    AS $_$ BEGIN DELETE FROM part; RETURN '$$'; END $_$;

CREATE FUNCTION public.reset() RETURNS void
    LANGUAGE sql
    BEGIN ATOMIC
 SELECT CASE WHEN true THEN 1 END;
 DELETE FROM depot.part;
END;

CREATE TABLE depot.part (
    id integer NOT NULL,
    key character varying(20) DEFAULT 'none'::character varying NOT NULL,
    bin character(4),
    cost public.amount,
    mass double precision,
    sold boolean DEFAULT false,
    seen timestamp(3) with time zone DEFAULT now(),
    photo bytea,
    grade public.grade,
    tags text[],
    twice integer GENERATED ALWAYS AS ((id * 2)) STORED,
    CONSTRAINT known CHECK (((key)::text = ANY ((ARRAY['C:\new'::character varying, 'two'::character varying])::text[])))
);
ALTER TABLE depot.part OWNER TO clerk;
COMMENT ON TABLE depot.part IS 'parts; and more';

CREATE TABLE public.sale (
    part integer,
    day date NOT NULL,
    paid money
)
PARTITION BY RANGE (day);

CREATE TABLE public.sale_2024 (
    paid money,
    part integer,
    day date NOT NULL
);

CREATE VIEW public.dear AS
 SELECT part.id
   FROM depot.part
  WHERE (((part.cost)::numeric > (10)::numeric) AND ((part.key)::text <> 'two'::text));

CREATE VIEW public.halves AS
 SELECT (part.id / 2) AS half
   FROM depot.part;

ALTER TABLE ONLY public.sale ATTACH PARTITION public.sale_2024 FOR VALUES FROM ('2024-01-01') TO ('2025-01-01');
ALTER TABLE ONLY depot.part ALTER COLUMN id SET DEFAULT nextval('depot.part_id_seq'::regclass);

COPY depot.part (id, key, bin, cost, mass, sold, seen, photo, grade, tags) FROM stdin;
0	C:\\new	a   	19.99	-Infinity	t	2024-01-01 01:30:00.5+02	\\x00ff	high	{é,"b\tc"}
2	two	\N	\N	NaN	f	\N	a\\001	\N	\\N
\.

INSERT INTO public.sale_2024 OVERRIDING SYSTEM VALUE VALUES
	('-$1,234.50', 2, '2024-02-29') ON CONFLICT DO NOTHING;

SELECT pg_catalog.setval('depot.part_id_seq', 2, true);

ALTER TABLE ONLY depot.part
    ADD CONSTRAINT part_pkey PRIMARY KEY (id);
CREATE UNIQUE INDEX part_bin_idx ON depot.part USING btree (bin DESC);
CREATE UNIQUE INDEX part_lower_idx ON depot.part USING btree (lower((key)::text));
CREATE RULE keep AS
    ON DELETE TO public.sale DO ( DELETE FROM depot.part;
 DELETE FROM depot.part;
);
ALTER TABLE public.sale
    ADD CONSTRAINT sale_part_fkey FOREIGN KEY (part) REFERENCES depot.part(id) ON DELETE CASCADE;
GRANT SELECT ON TABLE public.sale TO PUBLIC;

--
-- PostgreSQL database dump complete
--

\unrestrict 4Tq0
