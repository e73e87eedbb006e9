namespace Bullpen.Databases.Sqlite;

/// <summary>
/// The functions of SQLite and its bundled extensions, those that EF registers, and those of SpatiaLite that EF translates to.
/// </summary>
internal static class SqliteFunctions
{
    public static readonly BuiltIns All = new()
    {
        Stable = SqlWords.Of("""
            avg count group_concat max median min percentile percentile_cont percentile_disc string_agg sum total
            cume_dist dense_rank first_value lag last_value lead nth_value ntile percent_rank rank row_number
            abs cast char coalesce concat concat_ws format glob hex if ifnull iif instr length like likelihood likely lower ltrim match
            nullif octet_length printf quote regexp replace round rtrim sign soundex substr substring subtype trim typeof unhex unicode
            unistr unistr_quote unlikely upper zeroblob generate_series
            acos acosh asin asinh atan atan2 atanh ceil ceiling cos cosh degrees exp floor ln log log10 log2 mod pi pow power radians
            sin sinh sqrt tan tanh trunc
            date datetime julianday strftime time timediff unixepoch
            json json_array json_array_insert json_array_length json_each json_error_position json_extract json_group_array
            json_group_object json_insert json_object json_patch json_pretty json_quote json_remove json_replace json_set json_tree
            json_type json_valid jsonb jsonb_array jsonb_array_insert jsonb_each jsonb_extract jsonb_group_array jsonb_group_object
            jsonb_insert jsonb_object jsonb_patch jsonb_remove jsonb_replace jsonb_set jsonb_tree
            bm25 highlight matchinfo offsets snippet
            geopoly_area geopoly_bbox geopoly_blob geopoly_ccw geopoly_contains_point geopoly_group_bbox geopoly_json geopoly_overlap
            geopoly_regular geopoly_svg geopoly_within geopoly_xform
            ef_add ef_avg ef_compare ef_divide ef_max ef_min ef_mod ef_multiply ef_negate ef_sum
            area asbinary astext boundary buffer centroid collect contains convexhull coveredby covers crosses difference dimension
            disjoint distance endpoint envelope equals extent exteriorring geometryn geometrytype glength gunion interiorringn
            intersection intersects isclosed isempty isring issimple isvalid m numgeometries numinteriorring numpoints overlaps pointn
            pointonsurface relate srid st_numpoints st_reverse startpoint symdifference touches unaryunion within x y z
            """),
        Volatile = SqlWords.Of("""
            changes last_insert_rowid random randomblob total_changes sqlite_compileoption_get sqlite_compileoption_used sqlite_log
            sqlite_offset sqlite_source_id sqlite_version pragma_foreign_key_check pragma_foreign_key_list pragma_index_info
            pragma_index_list pragma_index_xinfo pragma_table_info pragma_table_list pragma_table_xinfo
            """),
        VolatileWords = SqlWords.Of("current_timestamp current_date current_time"),
        ClockReaders = SqlWords.Of("date time datetime julianday strftime unixepoch"),

        // The last two stand for the current time when they come first.
        ClockLiterals = SqlWords.Of("now subsec subsecond"),
    };
}
