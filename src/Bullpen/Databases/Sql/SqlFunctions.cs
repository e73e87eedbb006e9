using System.Collections.Frozen;

namespace Bullpen.Databases;

/// <summary>The functions that many databases share, for one that has no lists of its own. None of these writes a table.</summary>
internal static class SqlFunctions
{
    private static readonly FrozenSet<string> Stable = SqlWords.Of("""
        count count_big sum total avg min max every bool_and bool_or group_concat string_agg array_agg range_agg range_intersect_agg
        stdev stdevp var varp stddev_samp stddev_pop var_samp var_pop corr covar_pop covar_samp
        row_number rank dense_rank ntile lag lead first_value last_value
        coalesce nullif ifnull isnull iif choose greatest least cast convert try_cast try_convert typeof isdate isnumeric
        abs sign ceil ceiling floor round trunc mod pow power square sqrt cbrt exp ln log log2 log10 pi degrees radians
        sin cos tan cot asin acos atan atan2 atn2 sinh cosh tanh asinh acosh atanh
        length len char_length octet_length bit_length datalength lower upper trim ltrim rtrim btrim lpad rpad left right substr substring
        instr strpos position charindex patindex replace translate reverse repeat replicate space stuff overlay concat concat_ws format printf
        split_part initcap starts_with char nchar chr ascii unicode hex unhex encode decode md5 sha256 get_byte get_bit set_byte set_bit
        like glob regexp regexp_replace regexp_count regexp_instr regexp_like regexp_match soundex difference levenshtein similarity unaccent
        date time datetime julianday strftime unixepoch year month day eomonth dateadd datediff datediff_big datepart datename datetrunc
        datefromparts datetimefromparts datetime2fromparts datetimeoffsetfromparts timefromparts smalldatetimefromparts switchoffset todatetimeoffset
        extract date_part date_trunc date_bin make_date make_time make_timestamp make_timestamptz make_interval to_char to_date to_timestamp timezone
        json jsonb json_array json_object json_extract json_type json_valid json_each json_array_length json_group_array json_group_object json_set json_quote
        json_value json_query json_modify isjson openjson json_typeof jsonb_typeof jsonb_array_length jsonb_set jsonb_set_lax to_json to_jsonb
        json_agg jsonb_agg json_object_agg jsonb_object_agg json_build_object jsonb_build_object json_to_recordset jsonb_to_recordset
        json_array_elements jsonb_array_elements json_array_elements_text jsonb_array_elements_text
        unnest cardinality array_length array_position array_append array_cat array_remove array_to_string string_to_array string_split generate_series
        isempty lower_inc upper_inc lower_inf upper_inf int4range int8range numrange daterange tsrange tstzrange
        to_tsvector to_tsquery plainto_tsquery phraseto_tsquery websearch_to_tsquery ts_rank ts_rank_cd ts_headline vector_distance
        ef_add ef_avg ef_compare ef_divide ef_max ef_min ef_mod ef_multiply ef_negate ef_sum
        """);

    private static readonly FrozenSet<string> Volatile = SqlWords.Of("""
        now getdate getutcdate sysdatetime sysutcdatetime sysdatetimeoffset clock_timestamp statement_timestamp transaction_timestamp timeofday age
        random rand randomblob newid newsequentialid gen_random_uuid uuid_generate_v4 uuidv4 uuidv7 crypt_gen_random
        nextval currval lastval last_insert_rowid changes total_changes scope_identity current_setting session_context context_info
        set_config pg_backend_pid txid_current pg_sleep version object_id freetext contains
        pg_advisory_lock pg_advisory_unlock pg_try_advisory_lock pg_advisory_xact_lock pg_try_advisory_xact_lock
        """);

    // These need no parentheses, so they are volatile wherever they stand.
    private static readonly FrozenSet<string> VolatileWords = SqlWords.Of("""
        current_timestamp current_date current_time localtime localtimestamp current_user session_user system_user current_role current_schema tablesample
        """);

    private static readonly FrozenSet<string> ClockReaders = SqlWords.Of("date time datetime julianday strftime unixepoch");

    private static readonly FrozenSet<string> ClockLiterals = SqlWords.Of("now today tomorrow yesterday");

    public static BuiltIns Common { get; } = new()
    {
        Stable = Stable,
        Volatile = Volatile,
        VolatileWords = VolatileWords,
        ClockReaders = ClockReaders,
        ClockLiterals = ClockLiterals,
    };
}
