/* Screens the scenes that cases.py wrote, and writes all that the engine says of them. Numbers in both files
 * are little-endian. */
#include "onboard.h"
#include "platform.h"

#define MAX_WIDTH 2048u
#define APID 100u

static uint8_t arena[ONBOARD_ARENA_BYTES(640u, ONBOARD_MAX_BANDS)], profile[ONBOARD_MAX_PROFILE_BYTES];
static uint16_t line[MAX_WIDTH * ONBOARD_MAX_BANDS];
static uint8_t valid[MAX_WIDTH], mask[MAX_WIDTH];
static int16_t odds[2u * MAX_WIDTH];

static onboard_config config;
static onboard_needs needs;
static onboard_engine *engine;
static uint32_t height, has_valid, wants_odds;
static int failed;

static void require(int condition) { failed |= !condition; }

/* Between the files' byte order and the processor's, either way. */
static void swap_if_big_endian(uint16_t *words, size_t count)
{
    const uint16_t one = 1;
    if (*(const uint8_t *)&one == 1) return;
    for (size_t i = 0; i < count; i++) words[i] = (uint16_t)(words[i] << 8 | words[i] >> 8);
}

static int32_t number(void)
{
    uint8_t bytes[4] = {0};
    require(read_input(bytes, sizeof bytes));
    return (int32_t)(bytes[0] | bytes[1] << 8 | bytes[2] << 16 | (uint32_t)bytes[3] << 24);
}

/* In the order of FIELDS in cases.py. */
static void read_config(void)
{
    onboard_config_init(&config);
    config.width = (uint32_t)number();
    config.bands = (uint8_t)number();
    config.bits = (uint8_t)number();
    config.decimate = (uint8_t)number();
    config.method = (uint8_t)number();
    config.nodata = number();
    config.sun_millidegrees = number();
    config.max_cover = (uint32_t)number();
    config.segment_lines = (uint32_t)number();
    config.pfa = (uint32_t)number();
    config.beta = (int16_t)number();
    config.sweeps = (int8_t)number();
    config.classes = (uint8_t)number();
    config.exact = (uint8_t)number();
    config.rule = (uint8_t)number();
    for (uint32_t i = 0; i < 3u; i++) config.priors[i] = (uint16_t)number();
    for (uint32_t i = 0; i < ONBOARD_MAX_BANDS; i++) config.scale_nano[i] = number();
    for (uint32_t i = 0; i < ONBOARD_MAX_BANDS; i++) config.offset_micro[i] = number();
    config.background.enabled = (uint8_t)number();
    if (!config.background.enabled) return;
    config.background.log_norm = (int16_t)number();
    for (uint32_t i = 0; i < ONBOARD_MAX_BANDS; i++) config.background.mean[i] = (int16_t)number();
    for (uint32_t i = 0; i < ONBOARD_MAX_BANDS; i++) {
        for (uint32_t j = 0; j < ONBOARD_MAX_BANDS; j++) config.background.whitening[i][j] = number();
    }
}

static void write_ready_lines(void)
{
    const uint32_t width = needs.mask_width;
    while (onboard_poll(engine, mask, sizeof mask) == ONBOARD_OK) {
        require(write_output(mask, width));
        if (!wants_odds) continue;
        require(onboard_odds(engine, odds, odds + width, width) == ONBOARD_OK);
        swap_if_big_endian((uint16_t *)odds, 2u * width);
        require(write_output(odds, 2u * width * sizeof *odds));
    }
}

static void push_scene(void)
{
    for (uint32_t y = 0; y < height && !failed; y++) {
        require(read_input(line, needs.line_bytes) && (!has_valid || read_input(valid, config.width)));
        if (config.bits > 8u) swap_if_big_endian(line, needs.line_bytes / 2u);
        require(onboard_push(engine, line, needs.line_bytes, has_valid ? valid : NULL) == ONBOARD_OK);
        write_ready_lines();
    }
}

static void replay_case(uint32_t misalignment)
{
    uint8_t packet[ONBOARD_PACKET_BYTES];
    onboard_report report;
    read_config();
    height = (uint32_t)number();
    has_valid = (uint32_t)number();
    wants_odds = (uint32_t)number();
    config.profile = profile;
    config.profile_bytes = (size_t)number();
    require(config.width <= MAX_WIDTH && config.profile_bytes <= sizeof profile &&
            read_input(profile, config.profile_bytes));
    require(onboard_budget(&config, &needs) == ONBOARD_OK);
    require(onboard_init(&engine, &config, arena + misalignment, sizeof arena - misalignment) == ONBOARD_OK);
    for (int again = config.exact; again && !failed; again = onboard_rewind(engine) == ONBOARD_AGAIN)
        push_scene();
    push_scene();
    require(onboard_finish(engine) == ONBOARD_OK);
    write_ready_lines();
    require(onboard_result(engine, &report) == ONBOARD_OK);
    require(onboard_pack(&report, APID, packet, sizeof packet) == ONBOARD_OK);
    require(onboard_unpack(packet, sizeof packet, &report, NULL) == ONBOARD_OK);
    require(write_output(packet, sizeof packet));
}

int main(void)
{
    const uint32_t cases = (uint32_t)number();
    for (uint32_t n = 0; n < cases && !failed; n++) replay_case(n % 32u);
    return failed;
}
