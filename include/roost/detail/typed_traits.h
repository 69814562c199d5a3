/* What roost/typed.h asks the compiler about a type, in C and in C++. No part of the interface. */
#ifndef ROOST_DETAIL_TYPED_TRAITS_H
#define ROOST_DETAIL_TYPED_TRAITS_H

#include <assert.h>
#include <stdalign.h>
#include <stdint.h>

/* A program need not call every function that it defines. */
#define ROOST_DETAIL_FUNCTION __attribute__((unused)) static inline

#ifdef __cplusplus
#include <type_traits>
#define ROOST_DETAIL_CAST(T, pointer) (reinterpret_cast<T>(pointer))
#define ROOST_DETAIL_IS_SAME(A, B) (std::is_same<A, B>::value)
#define ROOST_DETAIL_PASSES_BY_VALUE(T) (std::is_trivial<T>::value && !std::is_array<T>::value)
#define ROOST_DETAIL_IS_POINTER(T) (std::is_pointer<T>::value)
#define ROOST_DETAIL_SEEMS_UNPADDED(T)                                                             \
    (std::has_unique_object_representations<T>::value ||                                           \
     (std::is_floating_point<T>::value && sizeof(T) <= sizeof(double)))
#else
#define ROOST_DETAIL_CAST(T, pointer) ((T)(pointer))
#define ROOST_DETAIL_IS_SAME(A, B) __builtin_types_compatible_p(A, B)
/* The comma turns an array into a pointer, and leaves any other type as it is. */
#define ROOST_DETAIL_PASSES_BY_VALUE(T) ROOST_DETAIL_IS_SAME(T, __typeof__((void)0, *(T *)0))
#define ROOST_DETAIL_IS_POINTER(T)                                                                 \
    (__builtin_classify_type(*(T *)0) == __builtin_classify_type((void *)0))
#ifdef __clang__
/* Padding has no value, so a cast of it to signed bytes is not a constant. Nor, to clang, is that
 * of a pointer, a union or a bit-field. */
#define ROOST_DETAIL_SEEMS_UNPADDED(T)                                                             \
    (ROOST_DETAIL_IS_POINTER(T) ||                                                                 \
     __builtin_constant_p(__builtin_bit_cast(                                                      \
                              struct { signed char bytes[sizeof(T)]; }, (T){0})                    \
                              .bytes[0]))
#else
#define ROOST_DETAIL_SEEMS_UNPADDED(T)                                                             \
    (ROOST_DETAIL_IS_POINTER(T) || __builtin_classify_type(*(T *)0) == __builtin_classify_type(0))
#endif
#endif

/* After ROOST_DETAIL_CLEAR_PADDING, equal values of a comparable type have equal bytes. */
#if !defined(__clang__) && __GNUC__ >= 11
#define ROOST_DETAIL_CLEAR_PADDING(pointer) __builtin_clear_padding(pointer)
#define ROOST_DETAIL_IS_COMPARABLE(T) 1
#else
#define ROOST_DETAIL_CLEAR_PADDING(pointer) ((void)(pointer))
#define ROOST_DETAIL_IS_COMPARABLE(T) ROOST_DETAIL_SEEMS_UNPADDED(T)
#endif

/* Whether the library may store to a T through a pointer to uint64_t. */
#define ROOST_DETAIL_IS_U64(T)                                                                     \
    (ROOST_DETAIL_IS_SAME(T, uint64_t) || ROOST_DETAIL_IS_SAME(T, int64_t))

#define ROOST_DETAIL_IS_COUNTER(T)                                                                 \
    (ROOST_DETAIL_IS_U64(T) || ROOST_DETAIL_IS_SAME(T, long long) ||                               \
     ROOST_DETAIL_IS_SAME(T, unsigned long long))

/* Declares a function that is never defined. A call of it that is compiled is an error. */
#define ROOST_DETAIL_REFUSAL(function, message) void function(void) __attribute__((error(message)));

#endif
