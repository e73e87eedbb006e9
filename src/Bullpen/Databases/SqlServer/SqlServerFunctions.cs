namespace Bullpen.Databases.SqlServer;

/// <summary>The built-in functions of T-SQL, up to SQL Server 2025.</summary>
internal static class SqlServerFunctions
{
    public static readonly BuiltIns All = new()
    {
        Stable = SqlWords.Of("""
            approx_count_distinct approx_percentile_cont approx_percentile_disc avg checksum_agg count count_big grouping grouping_id max
            min product stdev stdevp string_agg sum var varp
            cume_dist dense_rank first_value lag last_value lead ntile percent_rank percentile_cont percentile_disc rank row_number
            bit_count get_bit left_shift right_shift set_bit
            cast convert try_cast try_convert choose coalesce greatest iif isnull least nullif isdate isnumeric datalength
            sql_variant_property binary_checksum checksum compress decompress hashbytes base64_decode base64_encode parsename
            date_bucket dateadd datediff datediff_big datefromparts datename datepart datetime2fromparts datetimefromparts
            datetimeoffsetfromparts datetrunc day eomonth month smalldatetimefromparts switchoffset timefromparts todatetimeoffset year
            abs acos asin atan atn2 ceiling cos cot degrees exp floor log log10 pi power radians round sign sin sqrt square tan
            ascii char charindex concat concat_ws difference format left len lower ltrim nchar patindex quotename replace replicate
            reverse right rtrim soundex space str string_escape string_split stuff substring translate trim unicode unistr upper
            edit_distance edit_distance_similarity jaro_winkler_distance jaro_winkler_similarity
            regexp_count regexp_instr regexp_like regexp_matches regexp_replace regexp_split_to_table regexp_substr
            isjson json_array json_arrayagg json_contains json_modify json_object json_objectagg json_path_exists json_query json_value
            openjson generate_series collationproperty tertiary_weights
            vector_distance vector_norm vector_normalize vectorproperty
            """),

        // A full-text index is filled some time after the commit. PARSE gives a time without a date today's date.
        Volatile = SqlWords.Of("""
            current_timezone current_timezone_id getdate getutcdate sysdatetime sysdatetimeoffset sysutcdatetime parse try_parse
            crypt_gen_random newid newsequentialid rand
            contains containstable freetext freetexttable semantickeyphrasetable semanticsimilaritydetailstable semanticsimilaritytable
            vector_search changetable change_tracking_current_version change_tracking_is_column_in_mask change_tracking_min_valid_version
            app_name applock_mode applock_test connectionproperty context_info current_request_id current_transaction_id cursor_status
            error_line error_message error_number error_procedure error_severity error_state formatmessage getansinull host_id host_name
            ident_current ident_incr ident_seed min_active_rowversion original_db_name rowcount_big scope_identity session_context
            session_id sessionproperty xact_state trigger_nestlevel
            assemblyproperty col_length col_name columnproperty database_principal_id databasepropertyex db_id db_name file_id file_idex
            file_name filegroup_id filegroup_name filegroupproperty fileproperty fulltextcatalogproperty fulltextserviceproperty
            index_col indexkey_property indexproperty object_definition object_id object_name object_schema_name objectproperty
            objectpropertyex schema_id schema_name serverproperty stats_date type_id type_name typeproperty
            has_dbaccess has_perms_by_name is_member is_rolemember is_srvrolemember loginproperty original_login permissions pwdcompare
            pwdencrypt suser_id suser_name suser_sid suser_sname user_id user_name
            asymkey_id cert_id certproperty decryptbyasymkey decryptbycert decryptbykey decryptbykeyautoasymkey decryptbykeyautocert
            decryptbypassphrase encryptbyasymkey encryptbycert encryptbykey encryptbypassphrase key_guid key_id key_name signbyasymkey
            signbycert verifysignedbyasymkey verifysignedbycert
            """),
        VolatileWords = SqlWords.Of("current_timestamp current_date current_user session_user system_user user tablesample waitfor"),

        // Of xml, hierarchyid, geometry and geography. The method modify is left out, since it changes its value.
        Methods = SqlWords.Of("""
            exist nodes query value
            getancestor getdescendant getlevel getreparentedvalue isdescendantof tostring
            asbinaryzm asgml astextzm bufferwithcurves bufferwithtolerance envelopeangle envelopecenter filter instanceof isvaliddetailed
            lat long m makevalid numrings reduce reorientobject ringn shortestlineto z
            starea stasbinary stastext stboundary stbuffer stcentroid stcontains stconvexhull stcrosses stcurven stcurvetoline stdifference
            stdimension stdisjoint stdistance stendpoint stenvelope stequals stexteriorring stgeometryn stgeometrytype stinteriorringn
            stintersection stintersects stisclosed stisempty stisring stissimple stisvalid stlength stnumcurves stnumgeometries
            stnuminteriorring stnumpoints stoverlaps stpointn stpointonsurface strelate stsrid ststartpoint stsymdifference sttouches
            stunion stwithin stx sty
            """),
    };
}
