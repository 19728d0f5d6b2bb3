/* JPEG-LS as a peer: each plane of a Y4M file as one CharLS image, with nothing between the images.
 *
 *   jpeg_ls encode IN.y4m OUT BOUND BITS WIDTH HEIGHT [WIDTH HEIGHT]...
 *   jpeg_ls decode IN SOURCE.y4m > OUT.y4m     (SOURCE lends only its header line)
 *
 * It is a program of its own, compiled when needed, so that the workspace links to no C library.
 */
#include <charls/charls.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void require(int holds, const char *message) {
    if (holds) return;
    fprintf(stderr, "%s\n", message);
    exit(1);
}

static void check(charls_jpegls_errc code) { require(!code, charls_get_error_message(code)); }

static FILE *open_file(const char *path, const char *mode) {
    FILE *file = fopen(path, mode);
    require(file != NULL, "cannot open a file");
    return file;
}

static void *resize(void *memory, size_t size) {
    memory = realloc(memory, size);
    require(memory != NULL, "out of memory");
    return memory;
}

static void encode(FILE *input, FILE *output, int bound, int bits, int planes, char **sides) {
    size_t sample_size = bits > 8 ? 2 : 1, room = 4 * sample_size * atol(sides[0]) * atol(sides[1]) + 1024;
    void *samples = resize(NULL, room), *coded = resize(NULL, room);
    char line[4096];
    require(fgets(line, sizeof line, input) != NULL, "no Y4M header");
    while (fgets(line, sizeof line, input)) {
        for (int plane = 0; plane < planes; plane++) {
            charls_frame_info info = {atoi(sides[2 * plane]), atoi(sides[2 * plane + 1]), bits, 1};
            size_t size = sample_size * info.width * info.height, written;
            require(fread(samples, 1, size, input) == size, "a frame is cut short");
            charls_jpegls_encoder *encoder = charls_jpegls_encoder_create();
            check(charls_jpegls_encoder_set_frame_info(encoder, &info));
            check(charls_jpegls_encoder_set_near_lossless(encoder, bound));
            check(charls_jpegls_encoder_set_destination_buffer(encoder, coded, room));
            check(charls_jpegls_encoder_encode_from_buffer(encoder, samples, size, 0));
            check(charls_jpegls_encoder_get_bytes_written(encoder, &written));
            charls_jpegls_encoder_destroy(encoder);
            require(fwrite(coded, 1, written, output) == written, "cannot write");
        }
    }
    require(fclose(output) == 0, "cannot write");
}

/* Coded data never has a byte over 0x7F after 0xFF, so the first end marker is the image's. */
static const unsigned char *image_end(const unsigned char *at, const unsigned char *end) {
    while ((at = memchr(at, 0xFF, end - at)) && ++at < end)
        if (*at == 0xD9) return at + 1;
    return end;
}

static void decode(FILE *input, FILE *source) {
    char header[4096];
    require(fgets(header, sizeof header, source) != NULL, "no Y4M header");
    fputs(header, stdout);
    int planes = strstr(header, " Cmono") ? 1 : 3;

    fseek(input, 0, SEEK_END);
    size_t length = ftell(input), size;
    rewind(input);
    unsigned char *coded = resize(NULL, length), *samples = NULL;
    require(fread(coded, 1, length, input) == length, "cannot read");
    const unsigned char *at = coded, *end = coded + length;
    for (long image = 0; at < end; image++) {
        const unsigned char *next = image_end(at, end);
        charls_jpegls_decoder *decoder = charls_jpegls_decoder_create();
        check(charls_jpegls_decoder_set_source_buffer(decoder, at, next - at));
        check(charls_jpegls_decoder_read_header(decoder));
        check(charls_jpegls_decoder_get_destination_size(decoder, 0, &size));
        if (image == 0) samples = resize(NULL, size); /* Luma is the largest plane. */
        check(charls_jpegls_decoder_decode_to_buffer(decoder, samples, size, 0));
        charls_jpegls_decoder_destroy(decoder);
        if (image % planes == 0) fputs("FRAME\n", stdout);
        fwrite(samples, 1, size, stdout);
        at = next;
    }
}

int main(int count, char **words) {
    if (count >= 8 && !strcmp(words[1], "encode")) {
        FILE *input = open_file(words[2], "rb"), *output = open_file(words[3], "wb");
        encode(input, output, atoi(words[4]), atoi(words[5]), (count - 6) / 2, words + 6);
    } else {
        require(count == 4 && !strcmp(words[1], "decode"), "wrong usage");
        decode(open_file(words[2], "rb"), open_file(words[3], "rb"));
    }
    return 0;
}
