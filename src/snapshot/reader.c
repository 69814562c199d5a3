#include "snapshot/reader.h"

#include <errno.h>
#include <unistd.h>

roost_status roost_read_pages(int file, uint64_t first, size_t count, unsigned char *pages)
{
    for (size_t done = 0; done < count * PAGE_BYTES;) {
        ssize_t got = pread(file, pages + done, count * PAGE_BYTES - done,
                            (off_t)(first * PAGE_BYTES + done));
        if (got > 0) {
            done += (size_t)got;
        } else if (got == 0) {
            return BAD_FORMAT("the file is too short for a snapshot: page %" PRIu64 " is not whole",
                              first + done / PAGE_BYTES);
        } else if (errno != EINTR) {
            return ROOST_ERR_IO;
        }
    }
    return ROOST_OK;
}

roost_status roost_reader_seek(struct reader *reader, uint64_t page)
{
    if (page < FIRST_LEAF_PAGE || page >= reader->limit) {
        return BAD_FORMAT("the file refers to page %" PRIu64 ", which is out of bounds", page);
    }
    if (page < reader->window_start || page >= reader->window_end) {
        uint64_t ahead = reader->limit - page;
        size_t count = ahead < reader->window_pages ? (size_t)ahead : reader->window_pages;
        roost_status status = roost_read_pages(reader->file, page, count, reader->window);
        if (status != ROOST_OK) {
            return status;
        }
        reader->window_start = page;
        reader->window_end = page + count;
    }
    const unsigned char *bytes = reader->window + (page - reader->window_start) * PAGE_BYTES;
    struct trailer trailer;
    if (!roost_format_unseal(bytes, reader->header->id, page, &trailer)) {
        return BAD_FORMAT("page %" PRIu64 " of the file is damaged", page);
    }
    reader->page = page;
    reader->at = bytes;
    reader->left = trailer.used;
    reader->more = trailer.more;
    return ROOST_OK;
}

roost_status roost_reader_copy(struct reader *reader, void *to, size_t size)
{
    for (size_t done = 0; done < size;) {
        if (reader->left == 0) {
            if (!reader->more) {
                return BAD_FORMAT("the data of page %" PRIu64 " ends too early", reader->page);
            }
            roost_status status = roost_reader_seek(reader, reader->page + 1);
            if (status != ROOST_OK) {
                return status;
            }
        }
        size_t part = size - done < reader->left ? size - done : reader->left;
        const unsigned char *bytes = reader_advance(reader, part);
        if (to != NULL) {
            copy_bytes((unsigned char *)to + done, bytes, part);
        }
        done += part;
    }
    return ROOST_OK;
}

roost_status roost_reader_append(struct reader *reader, struct buffer *buffer, size_t size)
{
    roost_status status = ROOST_OK;
    do {
        size_t part = size < PAGE_BODY ? size : PAGE_BODY;
        void *room = buffer_extend(buffer, part);
        status = room != NULL ? roost_reader_copy(reader, room, part) : ROOST_ERR_MEMORY;
        size -= part;
    } while (size > 0 && status == ROOST_OK);
    return status;
}

roost_status roost_reader_varint(struct reader *reader, uint32_t most, size_t *number)
{
    uint64_t sum = 0;
    for (unsigned i = 0; i < VARINT_MAX_BYTES; i++) {
        unsigned char byte = 0;
        if (LIKELY(reader->left > 0)) {
            byte = *reader_advance(reader, 1);
        } else {
            roost_status status = roost_reader_copy(reader, &byte, 1);
            if (status != ROOST_OK) {
                return status;
            }
        }
        sum |= (uint64_t)(byte & 0x7f) << (7 * i);
        if (sum > most) {
            break;
        }
        if (byte < 0x80) {
            *number = (size_t)sum;
            return ROOST_OK;
        }
    }
    return BAD_FORMAT("an entry in page %" PRIu64 " has a size past the limit", reader->page);
}
