"""Random queries in PostgreSQL's and MySQL's dialects, on crates/dialect/tests/cases/tables.sql.

The forms nest without brackets of their own, so the server's grammar decides what they mean. None
can fail on the server, or depends on one of the differences that docs/dialects.md lists.
"""

import random
import re

# Forms for each type, between `;`. <I> is an integer, <N> a decimal, <S> text, <D> a date, <T> a
# timestamp and <B> a truth value.
COMMON = {
    "I": """n; id; 2; -3; 0; <I> + <I>; <I> - <I>; <I> * id; - <I>; (<I>); <I> % 3; abs(<I>);
        char_length(<S>); coalesce(<I>, <I>); nullif(<I>, <I>); greatest(<I>, <I>);
        case when <B> then <I> else <I> end; position('p' in <S>);
        (select max(units) from sale where units < <I>)""",
    "N": """price; cost; 0.25; 1.5; <N> + <I>; <N> - <N>; <N> * id; <N> / 4; (<I>) / 2; (<N>);
        round(<N>, 1); floor(<N>); cast(<N> as decimal(12,1)); coalesce(<N>, <I>);
        least(<I>, <N>); extract(month from <D>) / 8; case when <B> then <I> else <N> end""",
    "S": """nullif(s, 'Éclair'); 'apple'; 'PIE'; 'a%'; lower(<S>); upper(<S>); left(<S>, <I>);
        right(<S>, <I>); substring(<S> from <I>); substring(<S> from <I> for 3); concat(<S>, <I>);
        replace(<S>, 'p', '_'); coalesce(<S>, <S>); lpad(<S>, 6, 'xy'); concat_ws('-', <S>, <S>)""",
    "D": """d; date '2024-01-31'; date '2023-12-31'; cast(<T> as date); coalesce(<D>, <D>);
        cast(<D> + interval '1' month as date); greatest(<D>, <D>)""",
    "T": """ts; timestamp '2024-01-31 00:00:00'; <T> - interval '11' month; <D> + interval '5' hour;
        <T> + interval '30' day; coalesce(<T>, <D>); case when <B> then <D> else <T> end""",
    "B": """ok; true; <B> and <B>; <B> or <B>; not <B>; (<B>); (<B>) is not true; <I> is null;
        <I> < <I>; <I> = <I>; round(<N>, 4) >= <I>; <S> = <S>; <S> like <S>; <S> like '%P_e%';
        <D> < <D>; <D> = <T>; <T> <= <D>; <D> between <D> and <T>; <I> not in (<I>, <I>);
        <I> > all (select units from sale where id < <I>); <I> <= any (select units from sale);
        <I> <> any (select units from sale where id > <I>); <S> in (select w from word)""",
}
OWN = {
    "postgres": {
        "I": "<I> / 2; (<N>)::int; (<D> - (<D>)) % 9; (<B>)::int",
        "N": "(<I>)::numeric / 4; extract(week from <T>); trunc(<N>, 1)",
        "S": "<S> || <I>; <S> || <S>; split_part(<S>, 'p', 2); to_char(<T>, 'YYYY Mon DD')",
        "D": "<D> + (<I>); <D> - 40",
        "T": "date_trunc('week', <T>); date_trunc('quarter', <T>); <T> + (<I>) * interval '1 mon'",
        "B": "<S> ilike <S>; <S> < <S>; <I> is distinct from <I>",
    },
    "mysql": {
        "I": "<I> div 2; cast(<N> as signed); datediff(<D>, <T>) % 9; weekday(<D>); week(<T>)",
        "N": "<I> / 4; truncate(<N>, 1); timestampdiff(month, <D>, <T>) / 4",
        "S": "if(<B>, <S>, <I>); date_format(<T>, '%Y %b %e')",
        "D": "date_add(<D>, interval <I> day); last_day(<T>); date_sub(<D>, interval <I> month)",
        "T": "date_add(<T>, interval <I> minute)",
        "B": "<I> <=> <I>; <B> || <B>; <B> && <B>",
    },
}
QUERIES = [
    "select <I>, <N>, <S>, <D>, <T>, <B> from t order by id",
    "select id from t where <B> order by <I> + n desc, coalesce(d, <D>), id",
    "select count(<I>), sum(<N>), avg(<I>), var_pop(<I>), min(<D>), max(<T>) from t",
    "select x, count(*) from (select <I> as x from t union all select <I> from t) u"
    " group by x order by x desc",
]


def random_query(dice: random.Random, dialect: str) -> str:
    def expand(form: str, depth: int) -> str:
        return re.sub(r"<([A-Z])>", lambda hole: expand(choose(hole[1], depth), depth - 1), form)

    def choose(kind: str, depth: int) -> str:
        forms = [" ".join(it.split()) for it in f"{COMMON[kind]};{OWN[dialect][kind]}".split(";")]
        return dice.choice([form for form in forms if depth > 0 or "<" not in form])

    return expand(dice.choice(QUERIES), 3)
