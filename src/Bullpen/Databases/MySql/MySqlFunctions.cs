namespace Bullpen.Databases.MySql;

/// <summary>The built-in functions of MySQL 8 and 9. <c>MySqlFunctionTests</c> compares these lists with a server's help tables.</summary>
internal static class MySqlFunctions
{
    public static readonly BuiltIns All = new()
    {
        Stable = SqlWords.Of("""
            any_value avg bit_and bit_or bit_xor count group_concat grouping json_arrayagg json_objectagg max min std stddev stddev_pop
            stddev_samp sum var_pop var_samp variance
            cume_dist dense_rank first_value lag last_value lead nth_value ntile percent_rank rank row_number
            cast coalesce convert greatest if ifnull interval isnull least nullif name_const bit_count charset coercibility collation
            abs acos asin atan atan2 ceil ceiling conv cos cot crc32 degrees exp floor ln log log10 log2 mod pi pow power radians round
            sign sin sqrt tan truncate
            adddate addtime convert_tz date date_add date_format date_sub datediff day dayname dayofmonth dayofweek dayofyear extract
            from_days from_unixtime get_format hour last_day makedate maketime microsecond minute month monthname period_add period_diff
            quarter sec_to_time second str_to_date subdate subtime time time_format time_to_sec timediff timestamp timestampadd
            timestampdiff to_days to_seconds unix_timestamp week weekday weekofyear year yearweek
            ascii bin bit_length char char_length character_length concat concat_ws elt export_set field find_in_set format from_base64
            hex insert instr lcase left length locate lower lpad ltrim make_set match mid oct octet_length ord position quote
            regexp_instr regexp_like regexp_replace regexp_substr repeat replace reverse right rpad rtrim soundex space strcmp substr
            substring substring_index to_base64 trim ucase unhex upper weight_string extractvalue updatexml
            aes_decrypt aes_encrypt compress md5 sha sha1 sha2 statement_digest statement_digest_text uncompress uncompressed_length
            bin_to_uuid inet6_aton inet6_ntoa inet_aton inet_ntoa is_ipv4 is_ipv4_compat is_ipv4_mapped is_ipv6 is_uuid uuid_to_bin
            format_bytes format_pico_time gtid_subset gtid_subtract string_to_vector vector_dim vector_to_string
            json_array json_array_append json_array_insert json_contains json_contains_path json_depth json_extract json_insert json_keys
            json_length json_merge json_merge_patch json_merge_preserve json_object json_overlaps json_pretty json_quote json_remove
            json_replace json_schema_valid json_schema_validation_report json_search json_set json_table json_type json_unquote
            json_valid json_value
            geomcollection geometrycollection linestring multilinestring multipoint multipolygon point polygon
            mbrcontains mbrcoveredby mbrcovers mbrdisjoint mbrequals mbrintersects mbroverlaps mbrtouches mbrwithin
            st_area st_asbinary st_asgeojson st_astext st_aswkb st_aswkt st_buffer st_buffer_strategy st_centroid st_collect st_contains
            st_convexhull st_crosses st_difference st_dimension st_disjoint st_distance st_distance_sphere st_endpoint st_envelope
            st_equals st_exteriorring st_frechetdistance st_geohash st_geomcollfromtext st_geomcollfromwkb st_geometryfromtext
            st_geometryfromwkb st_geometryn st_geometrytype st_geomfromgeojson st_geomfromtext st_geomfromwkb st_hausdorffdistance
            st_interiorringn st_intersection st_intersects st_isclosed st_isempty st_issimple st_isvalid st_latfromgeohash st_latitude
            st_length st_linefromtext st_linefromwkb st_lineinterpolatepoint st_lineinterpolatepoints st_linestringfromtext
            st_longfromgeohash st_longitude st_makeenvelope st_mlinefromtext st_mlinefromwkb st_mpointfromtext st_mpointfromwkb
            st_mpolyfromtext st_mpolyfromwkb st_numgeometries st_numinteriorring st_numinteriorrings st_numpoints st_overlaps
            st_pointatdistance st_pointfromgeohash st_pointfromtext st_pointfromwkb st_pointn st_polyfromtext st_polyfromwkb
            st_polygonfromtext st_simplify st_srid st_startpoint st_swapxy st_symdifference st_touches st_transform st_union st_validate
            st_within st_x st_y
            """),
        Volatile = SqlWords.Of("""
            curdate curtime now sysdate rand random_bytes uuid uuid_short sleep benchmark load_file default
            get_lock is_free_lock is_used_lock release_all_locks release_lock master_pos_wait source_pos_wait wait_for_executed_gtid_set
            connection_id current_role database found_rows icu_version last_insert_id ps_current_thread_id ps_thread_id roles_graphml
            row_count schema session_user system_user user version validate_password_strength json_storage_free json_storage_size
            """),

        // SQL_CALC_FOUND_ROWS leaves a count in the session for the next statement.
        VolatileWords = SqlWords.Of("""
            current_timestamp current_date current_time localtime localtimestamp utc_date utc_time utc_timestamp current_user
            sql_calc_found_rows
            """),
        ClockReaders = SqlWords.Of("unix_timestamp"),
    };
}
