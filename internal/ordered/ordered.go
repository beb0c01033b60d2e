// Package ordered works on a stream's items at the same time, and hands the
// results back in the stream's order, in bounded memory.
package ordered

import (
	"context"
	"iter"
	"sync"

	"golang.org/x/sync/semaphore"
)

// backlog is how many items per job may be started and not yet handed back.
// Above one, a slow item at the head does not leave the other jobs idle.
const backlog = 4

// A Pool bounds the work on a stream of items of type T.
type Pool[T any] struct {
	// Jobs is how many items are worked on at once. Below 1 it counts as 1.
	Jobs int
	// Weight, if set, returns what an item costs to hold. The items that are
	// started and not yet handed back weigh at most Budget; a heavier one goes alone.
	Weight func(T) int64
	Budget int64
}

// A task is an item that has been started.
type task[R any] struct {
	weight int64
	done   chan struct{}
	result R
}

// Map yields work's result for each of items, in order.
//
// When ctx ends, no more items are started, and the results of those already
// started are still yielded: work must return promptly then. Map does not
// wait for a read of items that blocks, but it never leaves work running.
func Map[T, R any](ctx context.Context, pool Pool[T], items iter.Seq[T], work func(context.Context, T) R) iter.Seq[R] {
	return func(yield func(R) bool) {
		ctx, cancel := context.WithCancel(ctx)
		var running sync.WaitGroup
		defer running.Wait()
		defer cancel()

		jobs := max(pool.Jobs, 1)
		slots, budget := semaphore.NewWeighted(int64(jobs)), semaphore.NewWeighted(pool.Budget)
		queue := make(chan *task[R], jobs*backlog)
		running.Go(func() {
			defer close(queue)
			for item := range until(ctx, items) {
				t := &task[R]{done: make(chan struct{})}
				if pool.Weight != nil {
					t.weight = min(pool.Weight(item), pool.Budget)
				}
				if budget.Acquire(ctx, t.weight) != nil || slots.Acquire(ctx, 1) != nil {
					return
				}
				select {
				case queue <- t:
				case <-ctx.Done():
					return
				}
				running.Go(func() {
					defer slots.Release(1)
					defer close(t.done)
					t.result = work(ctx, item)
				})
			}
		})
		for t := range queue {
			<-t.done
			if !yield(t.result) {
				return
			}
			budget.Release(t.weight)
		}
	}
}

// until yields items until ctx ends, even if the next is being waited for, as
// on a pipe or a terminal.
func until[T any](ctx context.Context, items iter.Seq[T]) iter.Seq[T] {
	return func(yield func(T) bool) {
		next := make(chan T)
		go func() {
			defer close(next)
			for item := range items {
				select {
				case next <- item:
				case <-ctx.Done():
					return
				}
			}
		}()
		for {
			select {
			case item, ok := <-next:
				if !ok || !yield(item) {
					return
				}
			case <-ctx.Done():
				return
			}
		}
	}
}
