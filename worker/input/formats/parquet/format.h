/* The numbers that Parquet's specification assigns. Those of the fields of its Thrift structures stand
 * beside the code that reads each structure. */
#ifndef SKM_WORKER_INPUT_FORMATS_PARQUET_FORMAT_H
#define SKM_WORKER_INPUT_FORMATS_PARQUET_FORMAT_H

#define SKM_PARQUET_MAGIC "PAR1"
#define SKM_PARQUET_ENCRYPTED_MAGIC "PARE"

enum { SKM_PARQUET_MAGIC_SIZE = 4 };

enum skm_parquet_type {
    SKM_PARQUET_BOOLEAN = 0,
    SKM_PARQUET_INT32 = 1,
    SKM_PARQUET_INT64 = 2,
    SKM_PARQUET_INT96 = 3,
    SKM_PARQUET_FLOAT = 4,
    SKM_PARQUET_DOUBLE = 5,
    SKM_PARQUET_BYTE_ARRAY = 6,
    SKM_PARQUET_FIXED_LEN_BYTE_ARRAY = 7
};

enum skm_parquet_repetition { SKM_PARQUET_REQUIRED = 0, SKM_PARQUET_OPTIONAL = 1, SKM_PARQUET_REPEATED = 2 };

enum skm_parquet_encoding {
    SKM_PARQUET_PLAIN = 0,
    SKM_PARQUET_PLAIN_DICTIONARY = 2,
    SKM_PARQUET_RLE = 3,
    SKM_PARQUET_DELTA_BINARY_PACKED = 5,
    SKM_PARQUET_DELTA_LENGTH_BYTE_ARRAY = 6,
    SKM_PARQUET_DELTA_BYTE_ARRAY = 7,
    SKM_PARQUET_RLE_DICTIONARY = 8,
    SKM_PARQUET_BYTE_STREAM_SPLIT = 9
};

typedef enum skm_parquet_compression {
    SKM_PARQUET_UNCOMPRESSED = 0,
    SKM_PARQUET_SNAPPY = 1,
    SKM_PARQUET_GZIP = 2,
    SKM_PARQUET_LZO = 3,
    SKM_PARQUET_BROTLI = 4,
    SKM_PARQUET_LZ4 = 5,
    SKM_PARQUET_ZSTD = 6,
    SKM_PARQUET_LZ4_RAW = 7
} skm_parquet_compression;

enum skm_parquet_page_type {
    SKM_PARQUET_DATA_PAGE = 0,
    SKM_PARQUET_INDEX_PAGE = 1,
    SKM_PARQUET_DICTIONARY_PAGE = 2,
    SKM_PARQUET_DATA_PAGE_V2 = 3
};

#endif
