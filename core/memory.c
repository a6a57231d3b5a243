/* Pools and counted objects. */
#include "core/base.h"

#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

enum { ALIGNMENT = 64, PAGE = 4096, HUGE_PAGE = 2 << 20 };

/* Stands just before the memory that it describes. */
struct swi_block {
    struct swi_block *next, *previous;
    void *allocation;
};

static _Thread_local int64_t allocations_to_failure;

int64_t swi_fail_allocation(int64_t count)
{
    const int64_t remaining = allocations_to_failure;
    allocations_to_failure = count;
    return remaining;
}

static void *allocate(size_t count, size_t size, size_t extra)
{
    const bool injected = allocations_to_failure > 0 && --allocations_to_failure == 0;
    const bool overflows = size != 0 && count > (SIZE_MAX / 2 - extra) / size;
    void *memory = injected || overflows ? NULL : calloc(1, count * size + extra);
    if (!memory)
        sw_fail(SW_ERROR_MEMORY, "out of memory: could not allocate %.3g MB",
                (double)count * (double)size * 1e-6);
    return memory;
}

static char *align(char *address, size_t alignment)
{
    return address + (alignment - (uintptr_t)address % alignment) % alignment;
}

void *swi_pool_alloc(swi_pool *pool, size_t count, size_t size)
{
    char *allocation = allocate(count, size, sizeof(struct swi_block) + ALIGNMENT);
    if (!allocation)
        return NULL;
    char *memory = align(allocation + sizeof(struct swi_block), ALIGNMENT);
#ifdef MADV_HUGEPAGE
    /* First touches and TLB misses on small pages cost as much as several sweeps over a vector. */
    if (count * size >= 2 * (size_t)HUGE_PAGE)
        madvise(align(memory, PAGE), count * size - PAGE, MADV_HUGEPAGE);
#endif
    struct swi_block *block = (struct swi_block *)memory - 1;
    *block = (struct swi_block){.next = pool->blocks, .allocation = allocation};
    if (pool->blocks)
        pool->blocks->previous = block;
    pool->blocks = block;
    return memory;
}

void swi_pool_free(swi_pool *pool, void *memory)
{
    if (!memory)
        return;
    struct swi_block *block = (struct swi_block *)memory - 1;
    if (block->next)
        block->next->previous = block->previous;
    if (block->previous)
        block->previous->next = block->next;
    else
        pool->blocks = block->next;
    free(block->allocation);
}

void swi_pool_clear(swi_pool *pool)
{
    while (pool->blocks) {
        void *allocation = pool->blocks->allocation;
        pool->blocks = pool->blocks->next;
        free(allocation);
    }
}

void *swi_pool_grow(swi_pool *pool, void *memory, size_t *capacity, size_t needed, size_t size)
{
    if (memory && needed <= *capacity)
        return memory;
    const size_t larger = SWI_MAX(needed, 2 * *capacity + 8);
    void *moved = swi_pool_alloc(pool, larger, size);
    if (!moved)
        return NULL;
    if (memory)
        memcpy(moved, memory, *capacity * size);
    swi_pool_free(pool, memory);
    *capacity = larger;
    return moved;
}

void *swi_object_new(size_t size, void (*destroy)(void *self))
{
    swi_object *object = allocate(1, size, 0);
    if (object)
        *object = (swi_object){.references = 1, .destroy = destroy};
    return object;
}

void *sw_retain(const void *handle)
{
    swi_object *object = (swi_object *)handle;
    if (object)
        object->references++;
    return object;
}

void sw_release(const void *handle)
{
    swi_object *object = (swi_object *)handle;
    if (!object || --object->references > 0)
        return;
    if (object->destroy)
        object->destroy(object);
    swi_pool_clear(&object->pool);
    free(object);
}

void sw_release_at(void *address)
{
    void *handle = NULL;
    memcpy(&handle, address, sizeof handle);
    sw_release(handle);
    handle = NULL;
    memcpy(address, &handle, sizeof handle);
}
